from lanematch_kernel.index import Index

class IndexView:
    index: Index
    def __init__(self, index: Index) -> None: ...
