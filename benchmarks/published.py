"""Compiles and drives published.c, the papers' algorithms."""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from lanematch import Network
from lanematch_kernel.arrays import Floats, Ints


class _Network(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_int * 3), ("arrays", ctypes.c_void_p * 6))


class Published:
    def __init__(self, network: Network) -> None:
        index = network.index
        sites = np.arange(len(index.distances.table))
        self.km = np.array([index.distances.between(site, sites) for site in sites])
        order = np.lexsort((index.lengths_km, index.origin))
        starts = np.unique(index.origin)
        self._position = np.argsort(order)
        self._arrays = (
            self.km,
            np.ascontiguousarray(starts[self.km[:, starts].argsort(axis=1)]),
            np.searchsorted(index.origin[order], np.arange(len(sites) + 1)).astype(np.int32),
            index.origin[order],
            index.destination[order],
            index.lengths_km[order],
        )
        addresses = tuple(array.ctypes.data for array in self._arrays)
        self._network = ctypes.pointer(_Network((len(sites), len(starts), len(order)), addresses))
        with tempfile.TemporaryDirectory() as folder:
            source, library = Path(__file__).with_suffix(".c"), f"{folder}/published.so"
            flags = ["-O3", "-march=native", "-shared", "-fPIC"]
            subprocess.run(["cc", *flags, source, "-o", library], check=True)
            self._library = ctypes.CDLL(library)

    def _call(self, name: str, client: int, threshold: float, *more: object) -> int:
        function = getattr(self._library, name)
        function.restype = ctypes.c_long
        return int(function(self._network, client, ctypes.c_double(threshold), *more))

    def count(self, name: str, clients: Ints, threshold: float) -> list[int]:
        """How many matches each client has, by the brute force or the pruned search."""
        more = () if name.endswith("brute_force") else (0, None)
        return [self._call(name, at, threshold, *more) for at in self._position[clients].tolist()]

    def best_rates(self, kind: str, clients: Ints, threshold: float, k: int) -> Floats:
        best = (ctypes.c_double * k)()
        rates: list[float] = []
        for client in self._position[clients].tolist():
            found = self._call(kind, client, threshold, k, best)
            rates += best[:found]
        return np.abs(rates)
