"""What users' models and scripts rely on, as plain data, and which changes would break them."""

import inspect

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from heatfield import core


def describe():
    algorithms = QgsApplication.processingRegistry().providerById("heatfield").algorithms()
    return {
        "algorithms": {algorithm.id(): _algorithm(algorithm) for algorithm in algorithms},
        "core": {name: _public_object(getattr(core, name)) for name in core.__all__},
    }


def breaks(old, new, path=""):
    """Yield each difference that is not an addition. A list may only grow at its end.

    What was required may become optional.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from breaks(value, new[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
        if path.endswith("/parameters"):
            added = (key for key in new if key not in old)
            yield from (f"{path}/{key} is new and required" for key in added if _needed(new[key]))
    elif path.endswith("/optional") and new:
        return
    elif old != (new[: len(old)] if isinstance(old, list) and isinstance(new, list) else new):
        yield f"{path} was {old!r} and is {new!r}"


def _needed(parameter):
    return not parameter["optional"] and parameter["default"] is None


def _algorithm(algorithm):
    return {
        "parameters": {each.name(): _parameter(each) for each in algorithm.parameterDefinitions()},
        "outputs": {each.name(): each.type() for each in algorithm.outputDefinitions()},
    }


def _parameter(definition):
    facts = {
        "type": definition.type(),
        "default": definition.defaultValue(),
        "optional": bool(definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional),
    }
    if definition.type() == "enum":
        facts["options"] = definition.options()
    if definition.type() == "number":
        facts["whole"] = definition.dataType() == definition.Type.Integer
    return facts


def _public_object(thing):
    if not inspect.isclass(thing):
        return _signature(thing)
    if issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__bases__]}
    members = {
        name: _signature(member) if inspect.isfunction(member) else "attribute"
        for name, member in vars(thing).items()
        if not name.startswith("_")
    }
    return {**_signature(thing), "members": members}


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        "positional": [each.name for each in parameters if each.kind < each.KEYWORD_ONLY],
        "parameters": {
            each.name: {
                "default": _default(each),
                "optional": each.default is not each.empty or each.kind is each.VAR_KEYWORD,
            }
            for each in parameters
        },
    }


def _default(parameter):
    if parameter.default is parameter.empty:
        return None
    # A function's repr holds its address.
    return "a function" if inspect.isfunction(parameter.default) else repr(parameter.default)
