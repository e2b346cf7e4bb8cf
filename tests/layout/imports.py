"""The imports within one crate, and the circles among them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

# A module, by its path from the crate's root.
Module = tuple[str, ...]

NO_IMPORT = re.compile(r"""//.*|\(in [\w:]+\)|'\\?"'|"(?:[^"\\]|\\.)*\"""")
USE = re.compile(r"\b(pub(?:\(\w+\))? )?use\s([^;]*;)")
DEFINES = r"\b(?:const|enum|fn|struct|trait|type)"
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


def product_code(file: Path) -> str:
    """The source without its tests, comments, strings and scopes of visibility."""
    if {"tests", "testing"} & {file.stem, file.parent.name}:
        return ""
    return NO_IMPORT.sub("", file.read_text().split("#[cfg(test)]\nmod tests {")[0])


def expanded(statement: str) -> Iterator[Module]:
    """The paths of a `use` statement, with its groups written out."""
    groups: list[Module] = [()]
    own: Module = ()
    for token in re.findall(r"[\w*]+|[{},;]", statement):
        if token not in "{},;":
            own += (token,)
            continue
        if token == "{":
            groups.append(groups[-1] + own)
        elif own:
            yield groups[-1] + own
        if token == "}":
            groups.pop()
        own = ()


def imports_of(source: Path) -> dict[Module, set[Module]]:
    """Per module of a crate, the modules that define the items that it names."""
    code = {}
    for file in source.rglob("*.rs"):
        parts = file.relative_to(source).with_suffix("").parts
        code[parts[:-1] if parts[-1] in ("mod", "lib", "main") else parts] = product_code(file)

    def used(module: Module) -> list[Module]:
        return [path for _, text in USE.findall(code[module]) for path in expanded(text)]

    def home(module: Module, path: Module) -> Module | None:
        if path[0] not in ("crate", "super", "self") and (*module, path[0]) not in code:
            return None
        for part in path:
            following = {"crate": (), "super": module[:-1], "self": module}.get(part)
            following = (*module, part) if following is None else following
            if following not in code:
                # The module may only pass the item on.
                return (part != "*" and origin(module, part)) or module
            module = following
        return module

    def origin(module: Module, item: str) -> Module | None:
        for path in used(module):
            # An enum's variants do not bring the enum in.
            may_bring = path[-1] == item or (path[-1] == "*" and item not in path)
            source = home(module, path) if may_bring else None
            if source and (path[-1] == item or re.search(rf"{DEFINES} {item}\b", code[source])):
                return source
        return None

    imports = {}
    for module, text in code.items():
        paths = [tuple(path.split("::")) for path in PATH.findall(USE.sub("", text))]
        body = set(re.findall(r"\w+", USE.sub("", text)))
        paths += [path for path in used(module) if path[-1] in body | {"self"}]
        paths += [p for public, it in USE.findall(text) if not public for p in expanded(it)]
        imports[module] = {it for path in paths if (it := home(module, path)) is not None}
    return imports


def circles(source: Path) -> list[str]:
    """The imports by which a folder and something beside it depend on each other.

    Within each folder, every subfolder counts as one whole, and so does every file.
    """
    imports = imports_of(source)
    arrows: dict[Module, set[Module]] = defaultdict(set)
    examples = {}
    for module, targets in imports.items():
        for target in targets - {module}:
            shared = 0
            while module[: shared + 1] == target[: shared + 1]:
                shared += 1
            # A folder's `mod.rs` is the entry without a name.
            one, other = ((*it, "")[: shared + 1] for it in (module, target))
            arrows[one].add(other)
            examples[one, other] = f"{'::'.join(module)} uses {'::'.join(target) or 'crate'}"

    def reaches(start: Module, goal: Module) -> bool:
        seen, waiting = {start}, [start]
        while waiting:
            new = arrows.get(waiting.pop(), set()) - seen
            seen |= new
            waiting += new
        return goal in seen

    folders = {module[:-1] for module in imports}
    return sorted(
        example
        for (one, other), example in examples.items()
        if one in folders and reaches(other, one)
    )
