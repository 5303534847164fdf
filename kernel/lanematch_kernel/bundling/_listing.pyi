MOST_LISTED: int

class Listing:
    def __init__(self, lane_count: int, max_overlap: float) -> None: ...
