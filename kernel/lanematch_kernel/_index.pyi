from lanematch_kernel.index import Index

EVERY_DAY: int

class IndexView:
    def __init__(self, index: Index) -> None: ...
