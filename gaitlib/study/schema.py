"""Settings that refuse an unknown key or a wrong value, with an error that names the file and the remedy."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from gaitlib.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)


def as_names(value: Any) -> Any:
    return [value] if isinstance(value, str) and value else value or []


Names = Annotated[list[str], BeforeValidator(as_names)]


class Mistake(ValueError):
    """Raised inside a model, where the file is not known."""

    def __init__(self, cause: str, remedy: str) -> None:
        self.cause, self.remedy = cause, remedy


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for name in values if isinstance(values, dict) else ():
            if name not in cls.model_fields:
                raise Mistake(f"there is no key '{name}'", suggest(name, cls.model_fields))
        return values


def validated(model: type[Model], values: dict[str, Any], source: object) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        place = ".".join(map(str, error["loc"]))
        if isinstance(mistake := error.get("ctx", {}).get("error"), Mistake):
            cause, remedy = mistake.cause, mistake.remedy
            raise InputError(source, f"{cause} under '{place}'" if place else cause, remedy) from None
        if error["type"] == "missing":
            raise InputError(source, f"'{place}' is missing", "Add it.") from None
        raise InputError(source, f"'{place}' cannot be {error['input']!r}", f"{error['msg']}.") from None
