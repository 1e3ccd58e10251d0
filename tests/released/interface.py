"""What a released package promised, as griffe reads it, against what importing the same names gives today.

griffe's own comparison reads both sides without running them, so it cannot follow `ecglib.old_names`.
"""

import ast
import dataclasses
import inspect
import textwrap
from importlib import import_module

import griffe

Parameter = inspect.Parameter
KINDS = {
    griffe.ParameterKind.positional_only: Parameter.POSITIONAL_ONLY,
    griffe.ParameterKind.positional_or_keyword: Parameter.POSITIONAL_OR_KEYWORD,
    griffe.ParameterKind.var_positional: Parameter.VAR_POSITIONAL,
    griffe.ParameterKind.keyword_only: Parameter.KEYWORD_ONLY,
    griffe.ParameterKind.var_keyword: Parameter.VAR_KEYWORD,
}
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
SPECIAL = ("__init__", "__call__", "__version__")  # public, in spite of their underscores


def read_package(name, folder):
    return griffe.load(name, search_paths=[folder], try_relative_path=False, allow_inspection=False)


def modules_of(package):
    yield package
    for member in package.members.values():
        if not member.is_alias and member.is_module and not member.name.startswith("_"):
            yield from modules_of(member)


def public_members(parent):
    """What a module or class defines, or lists in `__all__`. A name that it merely imports is no promise."""
    for name, member in parent.members.items():
        if name.startswith("_") and name not in SPECIAL:
            continue
        if member.is_alias:
            if name in (parent.exports or ()):
                yield name, member.final_target
        elif not member.is_module:
            yield name, member


def breaks_in(module):
    """A sentence for each use of the released `module` that would fail today."""
    try:
        today = import_module(module.path)
    except ImportError as error:
        yield f"{module.path} cannot be imported: {error}"
        return
    for name, released in public_members(module):
        path = f"{module.path}.{name}"
        if not hasattr(today, name):
            yield f"{path} is gone"
        elif released.is_class:
            yield from _class_breaks(path, released, getattr(today, name))
        elif released.is_function:
            yield from _call_breaks(path, list(released.parameters), getattr(today, name))


def _class_breaks(path, released, today):
    if not inspect.isclass(today):
        yield f"{path} is not a class"
        return
    ancestors = {ancestor.__name__ for ancestor in today.__mro__}
    if hasattr(today, "_fields"):
        ancestors.add("NamedTuple")  # which leaves no trace among them
    for base in released.bases:
        if str(base).rpartition(".")[2] not in ancestors:
            yield f"{path} is not a {base}"
    members = dict(public_members(released))
    known = _attributes(today)
    for name in sorted(members.keys() | _set_on_self(released.source)):
        member = members.get(name)
        if name not in known:
            yield f"{path}.{name} is gone"
        elif member and member.is_function:
            parameters = list(member.parameters)
            if "classmethod" in member.labels:
                parameters = parameters[1:]  # it comes bound to its class
            yield from _call_breaks(f"{path}.{name}", parameters, getattr(today, name))
        elif inspect.isfunction(getattr(today, name, None)):
            yield f"{path}.{name} has become a method"


def _attributes(cls):
    names = set(dir(cls))
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    for ancestor in cls.__mro__:
        if ancestor.__module__.partition(".")[0] == cls.__module__.partition(".")[0]:  # another's may have no source
            names |= _set_on_self(inspect.getsource(ancestor))
    return names


def _set_on_self(source):
    """The public attributes that a class assigns. griffe misses those in `self.a, self.b = ...`."""
    nodes = ast.walk(ast.parse(textwrap.dedent(source)))
    stored = [node for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)]
    return {node.attr for node in stored if ast.unparse(node.value) == "self" and not node.attr.startswith("_")}


def _call_breaks(path, released, function):
    if not callable(function):
        yield f"{path} cannot be called"
        return
    today = inspect.signature(function).parameters
    for position, old in enumerate(released):
        if fault := _argument_fault(old, position, today):
            yield f"{path}: `{old.name}` {fault}"
    old_names = {old.name for old in released}
    for new in today.values():
        if new.name not in old_names and new.kind not in VARIADIC and new.default is Parameter.empty:
            yield f"{path}: `{new.name}` is new and has no default"


def _argument_fault(old, position, today):
    kind = KINDS[old.kind]
    if kind in VARIADIC:
        return None if any(new.kind == kind for new in today.values()) else "is gone"
    new = today.get(old.name)
    if new is None:
        return "is gone"
    if new.kind not in (kind, Parameter.POSITIONAL_OR_KEYWORD):
        return f"has become {new.kind.description}"
    if kind != Parameter.KEYWORD_ONLY and list(today).index(old.name) != position:
        return "has moved"
    if old.default is None:
        return None
    if new.default is Parameter.empty:
        return "has lost its default"
    try:
        default = ast.literal_eval(str(old.default))
    except ValueError:  # it names a constant, whose value may change
        return None
    return None if new.default == default else f"defaults to {new.default!r}, not {default!r}"
