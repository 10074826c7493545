"""The file in which an unfinished run keeps what it has merged so far.

Layout: the line `stochorizon checkpoint <format version>`, a line with the SHA-256 of the rest, a
line of JSON that identifies the run, and an uncompressed NumPy .npz archive of `stage/name` arrays.
"""

import hashlib
import io
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stochorizon.errors import InputError, warn
from stochorizon.files import replacing

CHECKPOINT_FORMAT = 1

State = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Identity:
    """What makes two runs the same.

    `settings` must be equal. `probes` are values of the lapse, envelope and kernel, which notice an
    edited table or function; they may differ by the rounding of another machine.
    """

    settings: dict[str, Any]
    probes: list[float]

    def matches(self, other: "Identity") -> bool:
        return (
            self.settings == other.settings
            and len(self.probes) == len(other.probes)
            and np.allclose(self.probes, other.probes, rtol=1e-9, atol=1e-12, equal_nan=True)
        )


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    identity: Identity

    @classmethod
    def beside(cls, out: Path, identity: Identity) -> "Checkpoint":
        return cls(out.with_name(f"{out.name}.checkpoint"), identity)

    def write(self, stages: dict[str, State]) -> None:
        archive = io.BytesIO()
        arrays: dict[str, Any] = {
            f"{stage}/{k}": v for stage, state in stages.items() for k, v in state.items()
        }
        np.savez(archive, **arrays)
        body = json.dumps(vars(self.identity)).encode() + b"\n" + archive.getbuffer()
        digest = hashlib.sha256(body).hexdigest()
        with replacing(self.path) as partial, partial.open("wb") as file:
            file.write(f"stochorizon checkpoint {CHECKPOINT_FORMAT}\n{digest}\n".encode())
            file.write(body)

    def read(self) -> dict[str, State]:
        """The stored stages: none if there is no checkpoint, or a damaged one."""
        try:
            content = self.path.read_bytes()
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}; remove it") from None
        header = re.match(rb"stochorizon checkpoint (\d+)\n([0-9a-f]{64})\n", content)
        if header and int(header[1]) != CHECKPOINT_FORMAT:
            raise InputError(
                f"{self.path} has format version {int(header[1])}, and this release reads version "
                f"{CHECKPOINT_FORMAT}; upgrade stochorizon, or delete it to start again"
            )
        body = content[header.end() :] if header else b""
        if not header or hashlib.sha256(body).hexdigest().encode() != header[2]:
            warn(f"{self.path} is damaged, so the run starts again from the beginning")
            return {}
        identity, _, archive = body.partition(b"\n")
        if not self.identity.matches(Identity(**json.loads(identity))):
            raise InputError(
                f"{self.path} belongs to an unfinished run of another study; finish that run, "
                "delete the checkpoint, or choose another output file"
            )
        stages: dict[str, State] = {}
        with np.load(io.BytesIO(archive), allow_pickle=False) as arrays:
            for key, array in arrays.items():
                stage, _, name = key.partition("/")
                stages.setdefault(stage, {})[name] = array
        return stages

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
