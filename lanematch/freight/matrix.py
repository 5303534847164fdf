"""Holds a user's matrix of road distances, and saves it to a file that processes can share."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from lanematch.errors import DamagedArraysError
from lanematch_kernel.arrays import Floats, map_file, prefixed, under, write_file
from lanematch_kernel.index._distance import Distances
from lanematch_kernel.index.embedding import Embedding, embed
from lanematch_kernel.index.lane_index import INDEX_FORMAT
from lanematch_kernel.text.labels import Labels


@dataclass(frozen=True, eq=False)
class DistanceMatrix:
    """Road distances between named sites. km[a, b] leads from sites[a] to sites[b], is not
    negative, and is infinite where there is no route.
    """

    sites: Labels
    km: Floats
    stored_embedding: Embedding | None = None

    @cached_property
    def embedding(self) -> Embedding:
        """Return artificial coordinates for the matrix's sites, such that the distance between two
        points never exceeds the road distance. Searches prune with them.

        They are cached, since working them out reads the whole matrix several times.
        """
        return self.stored_embedding or embed(Distances("matrix", self.km))

    def save(self, path: Path) -> None:
        arrays = prefixed("sites", self.sites.arrays())
        arrays |= prefixed("embedding", self.embedding._asdict())
        write_file(path, {"format": INDEX_FORMAT}, arrays | {"km": self.km})

    @classmethod
    def open(cls, path: Path) -> Self:
        """Map a saved distance matrix from its file.

        Raises DamagedArraysError if the file must be written again.
        """
        meta, arrays = map_file(path)
        if meta.get("format") != INDEX_FORMAT:
            raise DamagedArraysError("another release wrote it")
        embedding = Embedding(**under("embedding", arrays))
        return cls(Labels(**under("sites", arrays)), arrays["km"], embedding)
