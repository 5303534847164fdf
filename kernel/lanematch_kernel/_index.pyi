from lanematch_kernel.index import Index

class IndexView:
    def __init__(self, index: Index) -> None: ...
