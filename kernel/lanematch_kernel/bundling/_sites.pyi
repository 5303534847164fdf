from lanematch_kernel.bundling.atlas import Atlas

class SiteTree:
    def __init__(self, atlas: Atlas) -> None: ...
