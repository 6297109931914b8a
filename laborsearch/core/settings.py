"""The optional laborsearch.toml of a workspace."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from laborsearch.core.cps_settings import CpsSettings
from laborsearch.core.errors import InputError
from laborsearch.core.formats import marked_encoding
from laborsearch.core.samples import Quarter, Sample, Span
from laborsearch.core.validation import Validated
from laborsearch.core.variables import Variables


def _checked_webhook(address: str) -> str:
    if not re.fullmatch(r"https?://\S+", address):
        raise InputError("it must be an http or https address, without spaces.")  # It is a secret.
    return address


def _checked_contact(text: str) -> str:
    """It goes in an HTTP header, between parentheses."""
    if not re.fullmatch(r"[!-'*-~]+", text) or not re.match(r".+@.+|https?://.+", text):
        raise InputError(f"{text!r} must be an email or web address in ASCII, such as name@example.org.")
    return text


# A built-in model's name is read in any case. A file's has a dot.
_ModelName = Annotated[str, AfterValidator(lambda name: name if "." in name else name.lower())]


class DataSettings(Validated):
    """How downloads are tried, and when stored data count as stale.

    Attributes:
        source: Without it, FRED, and the agencies if FRED stalls or refuses.
        productivity: Without it, BLS's series where stored, with a warning if the proxy is longer.
        accepted: Jumps and revisions that the user has checked, as in "JTSJOL:2026-06".
        contact: An email or web address that BLS is sent, so that it can reach the user.
    """

    source: Literal["fred", "bls"] | None = None
    productivity: Literal["official", "proxy"] | None = None
    accepted: tuple[Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+:\d{4}(-\d\d|Q[1-4])$")], ...] = ()
    timeout_seconds: float = Field(default=20.0, gt=0, le=600)
    attempts: int = Field(default=4, ge=1, le=10)
    backoff_seconds: float = Field(default=1.0, ge=0, le=60)
    requests_per_second: float = Field(default=1.5, gt=0)
    stale_after_days: int = Field(default=75, ge=1)
    contact: Annotated[str, AfterValidator(_checked_contact)] | None = None


class ShockSettings(Validated):
    """The four-shock estimate. Without `vacancy_elasticity`, it is estimated from the data."""

    vacancy_elasticity: float | None = Field(default=None, gt=0, lt=1)


class SimulationSettings(Validated):
    """Without `samples`, each model draws its own default number."""

    seed: int = Field(default=0, ge=0)
    samples: int | None = Field(default=None, ge=2)


class ModelSettings(Validated):
    """The preset of a model in the report, and parameters that differ from it.

    `period` and `map` say how a .mod file meets the data, and `order` how it is solved.
    """

    preset: str | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    period: str | None = None
    map: dict[str, str] = Field(default_factory=dict)
    order: Literal[1, 2, "global"] | None = None


class FitSettings(ModelSettings):
    """A fit that every run estimates again and adds to the model comparison.

    Attributes:
        method: Without it, SMM if there are moments, and else what the .mod file says.
        start, end, filter, smoothing, mask: Its own, in place of those of [sample].
    """

    model: _ModelName
    method: Literal["smm", "ml", "bayes"] | None = None
    data: Literal["workspace"] = "workspace"
    draws: int | None = Field(default=None, ge=0)
    moments: tuple[str, ...] = ()
    free: tuple[str, ...] = ()
    targets: dict[str, float | Literal["data"]] = Field(default_factory=dict)
    weights: Literal["identity", "diagonal", "optimal"] = "diagonal"
    starts: int = Field(default=3, ge=1, le=100)
    start: Quarter | None = None
    end: Quarter | None = None
    filter: Literal["hp", "one-sided-hp", "hamilton"] | None = None
    smoothing: float | None = Field(default=None, gt=0, le=1e9)
    mask: tuple[Span, ...] | None = None

    @property
    def by_moments(self) -> bool:
        if self.method is None:
            return bool(self.moments or self.free) or not self.model.lower().endswith((".mod", ".dyn"))
        return self.method == "smm"

    def sample(self, general: Sample) -> Sample:
        return general.updated(**{name: getattr(self, name) for name in Sample.model_fields})

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        if self.by_moments and not (self.moments and self.free):
            raise InputError("SMM needs at least one entry in each of moments and free.")
        if self.by_moments and self.draws is not None:
            raise InputError("draws belongs to Bayesian estimation, and this fit is by SMM.")
        for name in () if self.by_moments else ("moments", "free", "targets", "weights", "starts"):
            if getattr(self, name) != FitSettings.model_fields[name].get_default(call_default_factory=True):
                raise InputError(f"{name} belongs to SMM. A likelihood takes varobs and estimated_params.")
        return self


ReportPart = Literal[
    "outlook",
    "accounting",
    "shocks",
    "ingredients",
    "responses",
    "variants",
    "rounds",
    "facts",
    "catalogue",
    "replication",
]


class ReportSettings(Validated):
    """What a run computes and reports.

    Attributes:
        models: Built-in names or path/to/file.py:Name; without it, every built-in model appears.
        leave_out: Parts that are neither computed nor shown. Their keys in results.json are null.
        variables: Those that the table of the latest readings shows after ours, in `now` and the brief.
    """

    title: str = "The U.S. labor market through search and matching"
    models: tuple[_ModelName, ...] | None = None
    leave_out: tuple[ReportPart, ...] = ()
    variables: tuple[str, ...] = ()

    def wants(self, part: ReportPart) -> bool:
        return part not in self.leave_out and not (part == "variants" and "shocks" in self.leave_out)


class NotifySettings(Validated):
    webhook: Annotated[str, AfterValidator(_checked_webhook)] | None = None
    format: Literal["json", "google-chat", "discord", "teams"] | None = None


class RetentionSettings(Validated):
    """Without `keep_reports`, no run is ever removed."""

    keep_reports: int | None = Field(default=None, ge=1)


class Settings(Validated):
    sample: Sample = Field(default_factory=Sample)
    data: DataSettings = Field(default_factory=DataSettings)
    shocks: ShockSettings = Field(default_factory=ShockSettings)
    simulation: SimulationSettings = Field(default_factory=SimulationSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
    notify: NotifySettings = Field(default_factory=NotifySettings)
    retention: RetentionSettings = Field(default_factory=RetentionSettings)
    models: dict[str, ModelSettings] = Field(default_factory=dict)
    fits: dict[str, FitSettings] = Field(default_factory=dict)
    variables: Variables = Field(default_factory=dict)
    cps: CpsSettings | None = None

    @model_validator(mode="after")
    def _give_the_sample_its_variables(self) -> Self:
        self.__dict__["sample"] = self.sample.with_variables(self.variables)
        return self


def load_settings(path: Path) -> Settings:
    """Read a settings file, or give the defaults if there is none. All faults are reported together."""
    if not path.exists():
        return Settings()
    try:
        return Settings(**tomllib.loads(_decode(path.read_bytes())))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line} of {path} is not UTF-8 text. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_lookalikes(path)}") from None
    except InputError as error:
        faults = "".join(f"\n  - {fault}" for fault in str(error).splitlines())
        raise InputError(f"{path} cannot be used:{faults}") from None


def load_notify_settings(path: Path) -> NotifySettings:
    """Only [notify], so that a fault elsewhere in the file can still be reported to the webhook."""
    with suppress(OSError, ValueError, TypeError, InputError):
        return NotifySettings(**tomllib.loads(_decode(path.read_bytes())).get("notify", {}))
    return NotifySettings()


def _decode(content: bytes) -> str:
    """Accept byte-order marks, UTF-16 and any line ends. No code page is guessed."""
    text = content.decode(marked_encoding(content) or "utf-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _lookalikes(path: Path) -> str:
    """A line pasted from a word processor or a web page can be wrong and look right."""
    for number, line in enumerate(_decode(path.read_bytes()).splitlines(), start=1):
        if found := re.search("[\u00a0\u2018\u2019\u201c\u201d]", re.sub(r'"[^"]*"|#.*', "", line)):
            kind = "a no-break space" if found[0].isspace() else "a curly quotation mark"
            return f" Line {number} has {kind}; type a plain one."
    return ""
