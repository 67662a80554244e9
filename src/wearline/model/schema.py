"""The JSON Schema of the model file, for editors."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from wearline.model.system import Model


class _WithoutDefaults(GenerateJsonSchema):
    """An editor would offer them as values to write, and most stand for "not given"."""

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])


def json_schema() -> dict[str, Any]:
    schema = Model.model_json_schema(schema_generator=_WithoutDefaults)
    definitions = schema["$defs"]
    # Any key of a component, or of its monitor, may come from `defaults`.
    for name in ("Component", "Monitor"):
        definitions[name].pop("required")
    for name in ("Component", "Strategy"):
        definitions[name]["type"] = ["object", "null"]
    schema["properties"]["defaults"] = {"$ref": "#/$defs/Component"}
    table = {"type": "object", "properties": {"table": {"type": "string"}}, "required": ["table"]}
    schema["properties"]["components"] = {
        "anyOf": [schema["properties"]["components"], {"type": "string"}, table]
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "Wearline model",
        "description": "A system, described once for every maintenance question.",
    }
