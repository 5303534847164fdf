from lanematch_kernel.search._search_portable import search as search
