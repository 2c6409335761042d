"""What a study of the first release carries with it, so that it stays the study that was run.

That release left the last bits of constants to the processor. They are resolved once, when such a study is first met:
as this processor works them out, which is right if it is of the kind that made the runs. Where the identities still
come out different, the stored ones are kept. Both go into the document, and from there to every worker and store.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from fracrd_core.expressions.arithmetic import Arithmetic
from fracrd_core.solver.problem import NUMERICS_VERSION
from fracrd_core.study.files.source import Source
from fracrd_core.study.model.study import Study
from fracrd_core.study.model.sweep import Sweep

KEY = "fracrd_carried"
_ROUNDING = 1e-12


@dataclass(frozen=True)
class AsStored:
    """What a plan or a store says of its study, besides the document."""

    run_ids: Callable[[Sweep], Mapping[int, str]] = lambda sweep: {}  # by the number of the point in that sweep
    swept: Callable[[str], Sequence[float]] = lambda name: ()  # the values along an axis, if they are known


class Carried(BaseModel):
    results: dict[str, float] = {}
    identities: dict[str, str] = {}

    @classmethod
    def taken_from(cls, source: Source) -> "Carried":
        try:
            return cls.model_validate(source.content.pop(KEY, {}))
        except ValidationError:
            source.report((KEY,), "is not as fracrd wrote it; remove it")
            return cls()

    @property
    def arithmetic(self) -> Arithmetic:
        return Arithmetic(self.results)

    def in_document(self) -> dict[str, Any]:
        return {KEY: self.model_dump()} if self.results or self.identities else {}

    def given_to(self, study: Study) -> Study:
        return replace(study, aliases=self.identities, document=self.in_document() | study.document)


@dataclass(frozen=True)
class _AsTheFirstRelease(Arithmetic):
    stored: AsStored = field(default_factory=AsStored)
    met: dict[str, tuple[float, float]] = field(default_factory=dict)

    def native_log_scale(self, name: str, start: float, stop: float, count: int) -> Sequence[float]:
        here, there = super().native_log_scale(name, start, stop, count), self.stored.swept(name)
        return there if len(there) == count and np.allclose(there, here, rtol=_ROUNDING, atol=0) else here

    def choose(self, work: str, rounded: float, native: float) -> float:
        self.met[work] = rounded, native
        return native


def resolve(build: Callable[[Arithmetic], Study], stored: AsStored) -> Carried:
    """`build` makes the study from the first release's document."""
    arithmetic = _AsTheFirstRelease(stored=stored)
    study, identities = build(arithmetic), dict[str, str]()
    for point, stored_id in stored.run_ids(study.sweep).items():
        own_id = study.run(point).id
        if not arithmetic.met or NUMERICS_VERSION != 1:  # then the last bits are not why identities would differ
            break
        halves = zip(own_id.split("-"), stored_id.split("-"), strict=False)
        identities |= {own: theirs for own, theirs in halves if own != theirs}
    results = {work: native for work, (rounded, native) in arithmetic.met.items() if native != rounded}
    return Carried(results=results, identities=identities)
