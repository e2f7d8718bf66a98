"""Signatures, attributes and parameters of the HOOMD classes, read from source without HOOMD."""

import ast
import builtins
import functools
from inspect import Parameter, Signature

PROTOCOLS = {"__call__", "__contains__", "__getitem__", "__iter__", "__len__", "__setitem__"}


def is_public(name):
    return not name.startswith("_") or name in PROTOCOLS


def assigned_attributes(cls):
    """Those set in a class's body, or on `self` in its methods."""
    names = {item.target.id for item in cls.body if isinstance(item, ast.AnnAssign)}
    for node in ast.walk(cls):
        match node:
            case ast.Attribute(value=ast.Name(id="self"), ctx=ast.Store()):
                names.add(node.attr)
    return names


class Source:
    def __init__(self, package):
        self.package = package
        self.body = functools.cache(lambda path: ast.parse(path.read_text("utf-8")).body)

    def home_of(self, cls):
        paths = [*self.package.glob("_*.py"), *self.package.glob("_hoomd/*.py")]
        (path,) = (path for path in paths if f"\nclass {cls}(" in path.read_text("utf-8"))
        return path

    def find(self, path, name, scope=()):
        """The file and node that define a name, through relative imports."""
        for node in [*scope, *self.body(path)]:
            match node:
                case ast.ClassDef() | ast.FunctionDef() if node.name == name:
                    return path, node
                case ast.Assign(targets=[ast.Name(id=target)]) if target == name:
                    return path, node.value
                case ast.AnnAssign(target=ast.Name(id=target)) if target == name:
                    return path, node.value
                case ast.ImportFrom(module=str(module)) if node.level:
                    home = path.parents[node.level - 1] / f"{module.replace('.', '/')}.py"
                    for alias in node.names:
                        if (alias.asname or alias.name) == name:
                            return self.find(home, alias.name)
        raise LookupError(f"{path.name} does not define {name}")

    def value(self, path, node, scope=()):
        """With named constants looked up, so that a changed constant is a changed default."""
        if isinstance(node, ast.FunctionDef):
            return node.name
        names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
        names -= vars(builtins).keys()
        known = {name: self.value(*self.find(path, name, scope)) for name in names}
        return eval(ast.unparse(node), known)

    def signature(self, path, function):
        spec, found = function.args, []
        positional = [(arg, Parameter.POSITIONAL_ONLY) for arg in spec.posonlyargs]
        positional += [(arg, Parameter.POSITIONAL_OR_KEYWORD) for arg in spec.args]
        defaults = [None] * (len(positional) - len(spec.defaults)) + spec.defaults
        rows = [(*pair, default) for pair, default in zip(positional, defaults, strict=True)]
        rows += [(spec.vararg, Parameter.VAR_POSITIONAL, None)]
        for arg, default in zip(spec.kwonlyargs, spec.kw_defaults, strict=True):
            rows += [(arg, Parameter.KEYWORD_ONLY, default)]
        for arg, kind, default in [*rows, (spec.kwarg, Parameter.VAR_KEYWORD, None)]:
            if arg and arg.arg != "self":
                value = self.value(path, default) if default else Parameter.empty
                found.append(Parameter(arg.arg, kind, default=value))
        return Signature(found)

    def ancestry(self, path, cls):
        """The class and its bases, nearest first. HOOMD's come as their dotted names."""
        yield path, cls
        for base in cls.bases:
            if isinstance(base, ast.Name):
                yield from self.ancestry(*self.find(path, base.id))
            else:
                yield None, ast.unparse(base)

    def describe(self, path, name):
        """Signatures and tables of items, each by what follows `name` in its owner's name."""
        path, node = self.find(path, name)
        if isinstance(node, ast.FunctionDef):
            return {"()": self.signature(path, node)}, {}
        signatures, members, params = {}, set(), {}
        for home, cls in self.ancestry(path, node):
            if home is None:
                members.add(f"base {cls}")
                continue
            members |= assigned_attributes(cls)
            for function in (item for item in cls.body if isinstance(item, ast.FunctionDef)):
                if function.name == "__init__":
                    signatures.setdefault("()", self.signature(home, function))
                elif function.decorator_list:
                    members.add(function.name)
                elif is_public(function.name):
                    signatures.setdefault(f".{function.name}()", self.signature(home, function))
            for call in ast.walk(cls):
                match call:
                    case ast.Call(func=ast.Name(id="declare")):
                        members |= {keyword.arg for keyword in call.keywords}
                    case ast.Call(func=ast.Name(id="declare_pair_values")):
                        members.add(self.value(home, call.args[1]))
                    case ast.Call(func=ast.Name(id="declare_params")):
                        params |= self.type_parameters(home, call, list(ast.walk(cls)))
        attributes = {member: {} for member in sorted(filter(is_public, members))}
        return signatures, {"": attributes} | ({".params": params} if params else {})

    def type_parameters(self, path, call, scope):
        defaults = self.value(path, call.args[1], scope) if call.args[1:] else {}
        names = self.value(path, ast.Call(ast.Name("dict"), [], call.keywords), scope)
        return {
            name: {"default": repr(defaults[name])} if name in defaults else {"required": True}
            for name in names
        }
