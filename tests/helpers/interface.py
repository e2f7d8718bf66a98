"""The public interface as data, and what a later version breaks of it.

An interface maps each owner (a function, class, command, assay section or preset) to its items
(arguments, attributes, flags or keys), and each item to its traits. Run as a script, this prints
the interface of the hoomd_avm that Python finds, which is how a release's record is made.
"""

import ast
import importlib
import importlib.util
import inspect
import json
import typing
from inspect import Parameter
from pathlib import Path

import click
from interface_source import Source, assigned_attributes, is_public
from pydantic import BaseModel

import hoomd_avm
from hoomd_avm import assay
from hoomd_avm.cli import command

IMPORTED = ("analysis", "assay", "geometry", "inference", "io", "plot", "plot.tda", "tda")
IMPORTED += ("report", "tda.transformers")
PARSED = ("force", "measure", "methods", "update")
TOP_LEVEL = ("Cells", "RuleError", "set_threads", "threads")
TOP_LEVEL_PARSED = ("Integrator", "Tessellation")
PACKAGE = Path(hoomd_avm.__file__).parent


def arguments(signature):
    found = {}
    for position, parameter in enumerate(signature.parameters.values()):
        name, kind = parameter.name, parameter.kind
        if kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            found["*" if kind == Parameter.VAR_POSITIONAL else "**"] = {}
            continue
        found[name] = given(parameter.default)
        if kind != Parameter.KEYWORD_ONLY:
            found[name]["position"] = position
        if kind != Parameter.POSITIONAL_ONLY:
            found[name]["by name"] = True
    return found


def given(default):
    if default is Parameter.empty:
        return {"required": True}
    return {"default": "a function" if inspect.isfunction(default) else repr(default)}


def is_method(member):
    return inspect.isfunction(member) or inspect.ismethod(member)


def imported(name, thing):
    if not inspect.isclass(thing):
        return {f"{name}()": arguments(inspect.signature(thing))}
    found, members = {}, set()
    # The arguments of a model are the assay keys.
    if not issubclass(thing, BaseModel | Exception):
        found[f"{name}()"] = arguments(inspect.signature(thing))
    for cls in thing.__mro__:
        if cls.__module__.startswith("hoomd_avm"):
            node = ast.parse(inspect.getsource(cls)).body[0]
            members |= assigned_attributes(node)
            members |= {item.name for item in node.body if isinstance(item, ast.FunctionDef)}
    members = sorted(filter(is_public, members))
    methods = [member for member in members if is_method(getattr(thing, member, None))]
    for member in methods:
        found[f"{name}.{member}()"] = arguments(inspect.signature(getattr(thing, member)))
    return found | {name: {member: {} for member in members if member not in methods}}


def imported_names():
    found = {}
    for name in TOP_LEVEL:
        if hasattr(hoomd_avm, name):
            found |= imported(name, getattr(hoomd_avm, name))
    for name in IMPORTED:
        if importlib.util.find_spec(f"hoomd_avm.{name}"):
            module = importlib.import_module(f"hoomd_avm.{name}")
            for member in module.__all__:
                found |= imported(f"{name}.{member}", getattr(module, member))
    return found


def parsed_names(package=PACKAGE):
    """What needs HOOMD to import."""
    source = Source(package)
    places = {name: source.home_of(name) for name in TOP_LEVEL_PARSED}
    for module in PARSED:
        path = package / f"{module}.py"
        names = source.value(*source.find(path, "__all__"))
        places |= {f"{module}.{name}": path for name in names}
    found = {}
    for name, path in places.items():
        signatures, items = source.describe(path, name.rpartition(".")[2])
        found |= {f"{name}{end}": arguments(each) for end, each in signatures.items()}
        found |= {f"{name}{end}": each for end, each in items.items()}
    return found


def flags(subcommand):
    found, position = {}, 0
    for parameter in subcommand.params:
        about = parameter.to_info_dict()
        traits = {"values": 0 if about.get("is_flag") else about["nargs"]}
        if about["required"]:
            traits["required"] = True
        elif about["default"] is not None:
            traits["default"] = repr(about["default"])
        else:
            traits["default"] = "False" if about.get("is_flag") else "None"
        if about["multiple"]:
            traits["repeats"] = True
        if isinstance(parameter.type, click.Choice):
            traits["choices"] = list(parameter.type.choices)
        if isinstance(parameter, click.Argument):
            position += 1
            found[f"argument {position}"] = traits
        else:
            found |= dict.fromkeys(about["opts"] + about["secondary_opts"], traits)
    return found


def commands():
    found = {f"hoomd-avm {name}": flags(each) for name, each in command.commands.items()}
    return {"hoomd-avm": flags(command)} | found


def parts_of(annotation):
    yield annotation
    for part in typing.get_args(annotation):
        yield from parts_of(part)


def assay_keys(section=assay.Assay, place="assay file"):
    found = {place: {}}
    for name, field in section.model_fields.items():
        default = field.get_default(call_default_factory=True)
        if isinstance(default, BaseModel):
            default = default.model_dump(exclude_defaults=True)
        traits = found[place][name] = given(Parameter.empty if field.is_required() else default)
        for part in parts_of(field.annotation):
            if typing.get_origin(part) is typing.Literal:
                traits["choices"] = list(typing.get_args(part))
            elif isinstance(part, type) and issubclass(part, BaseModel):
                found |= assay_keys(part, f"{place}: {name}")
    return found


def flattened(table, prefix=""):
    for name, value in table.items() if isinstance(table, dict) else enumerate(table):
        if value and isinstance(value, dict | list):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", {"value": value}


def presets():
    """Without the keys at their defaults, so that a new key with a default changes nothing."""
    tables = {name: assay.load(name).model_dump(exclude_defaults=True) for name in assay.presets()}
    return {f"preset {name}": dict(flattened(table)) for name, table in tables.items()}


def current():
    return imported_names() | parsed_names() | commands() | assay_keys() | presets()


def keeps(trait, old, new):
    if trait == "choices":
        return new is None or set(old) <= set(new)
    return trait == "required" or old == new


def breaks(released, now):
    """A sentence for each thing that would stop, or change, a program written for `released`."""
    for owner, items in released.items():
        if owner not in now:
            yield f"{owner} is gone"
            continue
        for item, traits in items.items():
            if item not in now[owner]:
                yield f"{owner}: {item} is gone"
                continue
            for trait, old in traits.items():
                if not keeps(trait, old, new := now[owner][item].get(trait)):
                    yield f"{owner}: {item}: {trait} was {old} and is now {new}"
        for item, traits in now[owner].items():
            if item not in items and ("required" in traits or "value" in traits):
                yield f"{owner}: {item} is new and {'set' if 'value' in traits else 'required'}"


if __name__ == "__main__":
    rows = (f"{json.dumps(owner)}: {json.dumps(items)}" for owner, items in current().items())
    print("{\n" + ",\n".join(rows) + "\n}")
