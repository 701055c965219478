#!/usr/bin/env python3
"""Write Rust code that uses every documented item of the library, with its exact signature.

    scripts/released_api.py | rustfmt --edition 2024 > tests/program/release/api.rs

Run it when a version is released. The code compiles for as long as later versions keep that API.
It reads rustdoc's JSON (format 57, from Rust 1.95); a folder that already has that JSON may be given.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]

ROOT = Path(__file__).resolve().parent.parent
CRATES = {"vlpc_dsp": "vlpc::dsp", "vlpc": "vlpc"}
# Traits that stable Rust cannot name.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"}
# The program's own way of parsing flags is no part of the promise.
UNPROMISED_TRAITS = UNSTABLE_TRAITS | {"ValueEnum"}
# Other crates cannot implement these.
SEALED_TRAITS = {"vlpc::jobs::kind::Kind"}
# Other crates cannot name its traits. The example in its documentation guards its functions.
SEALED_MODULE = "vlpc::graph::zip::"
# Items of other crates whose defining module is private.
PUBLIC_NAMES = {
    "ArrayVec": "arrayvec::ArrayVec",
    "Deserialize": "serde::Deserialize",
    "DeserializeOwned": "serde::de::DeserializeOwned",
    "Map": "serde_json::Map",
    "Serialize": "serde::Serialize",
    "Value": "serde_json::Value",
}
HEADER = """\
//! Uses every documented item of the last release, so it compiles only while none is removed or changed.
//!
//! Written by `scripts/released_api.py`. Do not edit it to make it compile.

#![allow(dead_code, unused, clippy::all, reason = "it only has to compile")]

use vlpc::dsp::optics::MAX_LEDS;

/// Implements each trait with its required items alone.
#[derive(Clone, Default)]
struct Least;

/// Implements each trait with all its items.
#[derive(Clone, Default)]
struct Most;
"""


class Crate:
    """The rustdoc JSON of one crate, and the code that uses it."""

    def __init__(self, document: Json, public_paths: dict[str, str]) -> None:
        self.index: Json = document["index"]
        self.paths: Json = document["paths"]
        self.root: Json = self.index[str(document["root"])]
        self.public_paths = public_paths
        self.self_type = "Self"
        self.elided_lifetime = ""

    def exports(self, module: Json, path: str) -> Iterator[tuple[str, Json | None]]:
        """Each public path under `module`, and its item unless that belongs to another crate."""
        for entry in self.items(module["inner"]["module"]["items"]):
            use = entry["inner"].get("use")
            name = use["name"] if use else entry["name"]
            item = self.index.get(str(use["id"])) if use else entry
            if not item or "module" not in item["inner"]:
                yield f"{path}::{name}", item
            elif not item["inner"]["module"]["is_stripped"]:
                yield from self.exports(item, f"{path}::{name}")

    def items(self, ids: list[int]) -> list[Json]:
        return [self.index[str(item)] for item in ids if str(item) in self.index]

    def definition(self, item_id: int) -> str:
        return "::".join(self.paths[str(item_id)]["path"])

    def path(self, path: Json) -> str:
        defined = self.definition(path["id"])
        parts = defined.split("::")
        if parts[0] in ("core", "alloc", "std"):
            name = f"std::{parts[1]}::{parts[-1]}"
        else:
            name = self.public_paths.get(defined) or PUBLIC_NAMES.get(parts[-1], defined)
        return name + self.arguments(path["args"])

    def arguments(self, arguments: Json | None) -> str:
        if not arguments:
            return ""
        if call := arguments.get("parenthesized"):
            return f"({', '.join(map(self.type, call['inputs']))}){self.result(call['output'])}"
        listed = [self.argument(argument) for argument in arguments["angle_bracketed"]["args"]]
        for constraint in arguments["angle_bracketed"]["constraints"]:
            listed.append(f"{constraint['name']} = {self.type(constraint['binding']['equality']['type'])}")
        return f"<{', '.join(listed)}>" if listed else ""

    def argument(self, argument: Json) -> str:
        if "lifetime" in argument:
            return self.lifetime(argument["lifetime"])
        return str(argument["const"]["expr"]) if "const" in argument else self.type(argument["type"])

    def lifetime(self, name: str | None) -> str:
        return (self.elided_lifetime or name or "") if name in (None, "'_") else str(name)

    def bounds(self, bounds: list[Json]) -> str:
        named = [
            self.path(bound["trait_bound"]["trait"]) if "trait_bound" in bound else self.lifetime(bound["outlives"])
            for bound in bounds
        ]
        return " + ".join(named)

    def result(self, output: Json | None) -> str:
        return f" -> {self.type(output)}" if output else ""

    def type(self, tagged: Json) -> str:
        ((kind, value),) = tagged.items()
        match kind:
            case "primitive":
                return str(value)
            case "generic":
                return self.self_type if value == "Self" else str(value)
            case "resolved_path":
                return self.path(value)
            case "borrowed_ref":
                mutable = "mut " if value["is_mutable"] else ""
                return f"&{self.lifetime(value['lifetime'])} {mutable}{self.type(value['type'])}"
            case "slice":
                return f"[{self.type(value)}]"
            case "array":
                return f"[{self.type(value['type'])}; {value['len']}]"
            case "tuple":
                return f"({''.join(self.type(part) + ',' for part in value)})"
            case "impl_trait":
                return f"impl {self.bounds(value)}"
            case "dyn_trait":
                parts = [self.path(bound["trait"]) for bound in value["traits"]] + [value["lifetime"]]
                return f"(dyn {' + '.join(filter(None, parts))})"
            case "qualified_path":
                return f"{self.type(value['self_type'])}::{value['name']}"
        raise NotImplementedError(kind)

    def parameters(self, generics: Json) -> list[str]:
        declared = []
        for parameter in generics["params"]:
            kind = parameter["kind"].get("type")
            if not kind:
                declared.append(parameter["name"])
            elif not kind["is_synthetic"]:
                declared.append(f"{parameter['name']}: {self.bounds(kind['bounds'])}")
        return declared

    def caller(self, path: str, item: Json, outer_parameters: list[str]) -> str:
        """A function with the item's signature that calls it. Nothing, if that has a trait that is sealed."""
        function = item["inner"]["function"]
        if any(SEALED_MODULE in parameter for parameter in self.parameters(function["generics"])):
            return ""
        inputs = function["sig"]["inputs"]
        borrows_self = bool(inputs) and inputs[0][0] == "self" and "borrowed_ref" in inputs[0][1]
        own_lifetime = "'this" if borrows_self else ""
        typed = []
        for number, (_, argument) in enumerate(inputs):
            self.elided_lifetime = own_lifetime if number == 0 else ""
            typed.append(f"a{number}: {self.type(argument)}")
        self.elided_lifetime = own_lifetime
        result = self.result(function["sig"]["output"])
        self.elided_lifetime = ""
        declared = [own_lifetime] * borrows_self + outer_parameters + self.parameters(function["generics"])
        declared.sort(key=lambda parameter: not parameter.startswith("'"))
        own = [name.split(":")[0] for name in self.parameters(function["generics"]) if not name.startswith("'")]
        call = f"{path}::<{', '.join(own)}>({', '.join(f'a{number}' for number in range(len(inputs)))})"
        qualifier = "const " if function["header"]["is_const"] else ""
        return f"{qualifier}fn {item['name']}<{', '.join(declared)}>({', '.join(typed)}){result} {{ {call} }}"

    def pattern(self, path: str, item: Json, shape: Json | str) -> tuple[str, str]:
        """A pattern for a struct or a variant, and statements that check the types of what it binds."""
        ids: list[int | None] = []
        is_open = "non_exhaustive" in item["attrs"]
        if isinstance(shape, dict) and "tuple" in shape:
            ids = shape["tuple"]
        elif isinstance(shape, dict):
            named = shape.get("plain") or shape["struct"]
            ids = named["fields"]
            is_open |= named["has_stripped_fields"]
        fields = self.items([field for field in ids if field is not None])
        bound = "".join(f"{field['name']}: f_{field['name']}, " for field in fields)
        checks = "".join(f"let _: &{self.type(f['inner']['struct_field'])} = f_{f['name']};" for f in fields)
        return f"{path} {{ {bound}{'..' if is_open or None in ids else ''} }}", checks

    def data_type(self, path: str, item: Json) -> Iterator[str]:
        body = item["inner"].get("struct") or item["inner"]["enum"]
        fillers = ["'static" if "lifetime" in p["kind"] else "f32" for p in body["generics"]["params"]]
        self.self_type = instance = f"{path}<{', '.join(fillers)}>"
        if "variants" in body:
            variants = self.items(body["variants"])
            arms = [self.pattern(f"{path}::{v['name']}", v, v["inner"]["variant"]["kind"]) for v in variants]
            arms += [("_", "")] * ("non_exhaustive" in item["attrs"] or not variants)
        else:
            arms = [self.pattern(path, item, body["kind"])]
        names = ", ".join(parameter["name"] for parameter in body["generics"]["params"])
        cases = "".join(f"{pattern} => {{ {checks} }}" for pattern, checks in arms)
        yield f"fn shape<{names}>(value: &{path}<{names}>) {{ match value {{ {cases} }} }}"
        traits = []
        for block in (entry["inner"]["impl"] for entry in self.items(body["impls"])):
            if block["trait"] is None:
                # Each instance of a generic type may have methods of the same names.
                items = " ".join(self.inherent_items(block))
                yield f"const _: () = {{ {items} }};" if fillers else items
            elif not (block["blanket_impl"] or block["is_negative"]):
                self.self_type = instance
                if self.definition(block["trait"]["id"]).split("::")[-1] not in UNPROMISED_TRAITS:
                    bound = self.path(block["trait"]).replace("'de", "'static").replace("& ", "&'static ")
                    target = self.type(block["for"])
                    traits.append(f"{instance if target.startswith(path) else target}: {bound}")
        yield f"fn traits() where {', '.join(sorted(traits))} {{}}"

    def inherent_items(self, block: Json) -> Iterator[str]:
        parameters = self.parameters(block["generics"])
        self.self_type = self.type(block["for"]).replace("'_", "'own")
        parameters += ["'own"] * ("'own" in self.self_type)
        for member in self.items(block["items"]):
            path = f"<{self.self_type}>::{member['name']}"
            if constant := member["inner"].get("assoc_const"):
                yield f"const {member['name']}: {self.type(constant['type'])} = {path};"
            else:
                yield self.caller(path, member, parameters)

    def implementation(self, path: str, trait: Json, implementer: str) -> str:
        self.self_type = "Self"
        members = []
        for member in self.items(trait["items"]):
            name = member["name"]
            ((kind, inner),) = member["inner"].items()
            if implementer == "Least" and (inner.get("has_body") or inner.get("value")):
                continue
            if kind == "assoc_type":
                members.append(f"type {name} = ();")
            elif kind == "assoc_const":
                members.append(f"const {name}: {self.type(inner['type'])} = unimplemented!();")
            else:
                inputs = ", ".join(f"{label}: {self.type(argument)}" for label, argument in inner["sig"]["inputs"])
                members.append(f"fn {name}({inputs}){self.result(inner['sig']['output'])} {{ unimplemented!() }}")
        return f"impl {path} for {implementer} {{ {' '.join(members)} }}"

    def uses(self, path: str, item: Json | None) -> Iterator[str]:
        yield f"use {path} as _;"
        if item is None or self.public_paths[self.definition(item["id"])] != path:
            return
        ((kind, inner),) = item["inner"].items()
        if kind == "function":
            yield self.caller(path, item, [])
        elif kind == "constant":
            yield f"const _: {self.type(inner['type'])} = {path};"
        elif kind == "trait":
            implementers = () if path in SEALED_TRAITS else ("Least", "Most")
            yield from (self.implementation(path, inner, implementer) for implementer in implementers)
        elif kind == "type_alias":
            names = ", ".join(parameter["name"] for parameter in inner["generics"]["params"])
            yield f"fn alias<{names}>(value: {path}<{names}>) -> {self.type(inner['type'])} {{ value }}"
        else:
            yield from self.data_type(path, item)


def document() -> Path:
    """Runs rustdoc, whose JSON is unstable, and gives the folder that it wrote."""
    target = ROOT / "target/released-api"
    flags = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "-Zunstable-options --output-format json"}
    command = ["cargo", "doc", "--no-deps", "--lib", "--workspace", "--target-dir", str(target)]
    subprocess.run(command, cwd=ROOT, env=os.environ | flags, check=True)
    return target / "doc"


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else document()
    public_paths: dict[str, str] = {}
    print(HEADER)
    for name, prefix in CRATES.items():
        crate = Crate(json.loads((folder / f"{name}.json").read_text()), public_paths)
        exports = sorted(crate.exports(crate.root, prefix), key=lambda export: export[0])
        # An item that is exported twice goes by its shorter path.
        longest_first = sorted(exports, key=lambda export: -len(export[0]))
        public_paths |= {crate.definition(item["id"]): path for path, item in longest_first if item}
        for path, item in exports:
            print(f"const _: () = {{ {' '.join(crate.uses(path, item))} }};\n")


if __name__ == "__main__":
    main()
