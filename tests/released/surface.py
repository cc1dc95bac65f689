"""Describes what a program can rely on in the installed gpuvar, as a flat table of named facts.

Each surface-COMMIT.json is this script's output with the release of that commit installed. Those files never change.
"""

import csv
import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import click

import gpuvar
from gpuvar._cli import gpuvar as command_line

SHOP = """job,m1_min,m1_mode,m1_max,m2_min,m2_mode,m2_max
A,1,2,4,2,3,5
B,2,4,5,1,2,2
C,1,1,3,3,4,6
"""
TABULATED_SHOP = """job,machine,time,probability
A,m1,1,0.7
A,m1,4,0.3
A,m2,2,1
"""
DATED_SHOP = """job,machine,mean,sd,release,due
A,Cut,3,1,0,9
A,Weld,4,1,0,9
A,Paint,2,0.5,0,9
B,Cut,5,2,1,14
B,Weld,2,0.5,1,14
B,Paint,3,1,1,14
"""
# The special methods that give an object its syntax, such as len(x) and x[key], or its notebook display.
PROTOCOLS = {"__len__", "__iter__", "__getitem__", "__contains__", "_repr_html_"}


def describe(folder):
    """All the facts. `folder` is an empty one, for the files of some small runs."""
    (folder / "shop.csv").write_text(SHOP)
    facts = module_facts(gpuvar) | module_facts(gpuvar.plot) | object_facts(folder) | output_facts(folder)
    if "measure" in inspect.signature(gpuvar.solve).parameters:  # the first release had no such shops
        facts |= dated_facts(folder)
    context = click.Context(command_line)
    facts |= command_facts("gpuvar", command_line)
    for name in command_line.list_commands(context):
        facts |= command_facts(f"gpuvar {name}", command_line.get_command(context, name))
    return json.loads(json.dumps(facts))


def module_facts(module):
    facts = {f"{module.__name__} names": sorted(module.__all__)}
    for name in module.__all__:
        member, label = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.isclass(member):
            facts |= class_facts(label, member)
        elif callable(member):
            facts |= signature_facts(label, member)
    return facts


def class_facts(label, kind):
    if issubclass(kind, Exception):
        return {f"{label} bases": [base.__name__ for base in kind.__mro__]}
    facts = signature_facts(label, kind)
    names = public_names(kind)
    for name in names:
        if inspect.isroutine(method := getattr(kind, name)) and not name.startswith("_"):
            facts |= signature_facts(f"{label}.{name}", method)
    if dataclasses.is_dataclass(kind):
        names += [field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")]
    return facts | {f"{label} attributes": sorted(set(names))}


def public_names(thing):
    return [name for name in dir(thing) if not name.startswith("_") or name in PROTOCOLS]


def signature_facts(label, function):
    required = []
    facts = {f"{label} requires": required}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name.startswith("_"):  # private, though it can take a position
            continue
        place = f"{label}({parameter.name})"
        facts[f"{place} kind"] = parameter.kind.description
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            facts[f"{place} position"] = position
        if parameter.default is not parameter.empty:
            facts[f"{place} default"] = repr(parameter.default)
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            required.append(parameter.name)
    return facts


def command_facts(label, command):
    required = []
    facts = {f"{label} requires": required}
    arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    for parameter in command.params:
        about = parameter.to_info_dict()
        is_argument = parameter in arguments
        spellings = [f"argument {arguments.index(parameter) + 1}"] if is_argument else about["opts"]
        for spelling in [*spellings, *about["secondary_opts"]]:
            place = f"{label} {spelling}"
            facts[f"{place} values"] = 0 if about.get("is_flag") else about["nargs"]
            facts[f"{place} repeats"] = about["multiple"]
            if about["required"]:
                required.append(spelling)
            else:
                facts[f"{place} default"] = repr(about["default"])
            if "choices" in about["type"]:
                facts[f"{place} choices"] = list(about["type"]["choices"])
    return facts


def object_facts(folder):
    """The attributes of real objects, some of which their classes do not show, and the keys that they give."""
    instance = gpuvar.read(folder / "shop.csv")
    result = gpuvar.solve(instance)
    evaluation = gpuvar.evaluate(instance, result.sequence, deadline=12, simulate=100)
    schedule = gpuvar.schedule(instance, result.sequence)
    objects = {
        "instance": instance,
        "job": instance.jobs[0],
        "result": result,
        "evaluation": evaluation,
        "simulation": evaluation.simulation,
        "schedule": schedule,
        "comparison": gpuvar.compare(instance, result),
    }
    facts = {f"{name} attributes": public_names(thing) for name, thing in objects.items()}
    facts["result.to_dict() keys"] = keys_of(result.to_dict())
    facts["evaluation.to_dict() keys"] = keys_of(evaluation.to_dict())
    facts["schedule.rows keys"] = keys_of(list(schedule.rows))
    (folder / "tabulated.csv").write_text(TABULATED_SHOP)
    tabulated = gpuvar.read(folder / "tabulated.csv")
    for name, thing in {"instance": instance, "tabulated instance": tabulated, "result": result}.items():
        gpuvar.save(thing, folder / "saved.json")
        facts[f"saved {name} keys"] = keys_of(json.loads((folder / "saved.json").read_text()))
    return facts


def output_facts(folder):
    """The JSON keys and CSV columns that the commands write."""
    (folder / "bad.csv").write_text("job\n")
    solved = printed(folder, "solve shop.csv --deadline 12 --compare C,B,A --schedule schedule.csv")
    evaluated = printed(folder, "evaluate shop.csv --sequence A,B,C --deadline 12 --simulate 100")
    summary = printed(folder, "batch shop.csv bad.csv --out lines.jsonl --csv export.csv --workers 1")
    lines = {line["file"]: line for line in map(json.loads, (folder / "lines.jsonl").read_text().splitlines())}
    facts = {
        "solve keys": keys_of(solved),
        "evaluate keys": keys_of(evaluated),
        "batch summary keys": keys_of(summary),
        "batch line keys": keys_of(lines["shop.csv"]),
        "batch error line keys": keys_of(lines["bad.csv"]),
    }
    return facts | column_facts(folder, "export.csv") | column_facts(folder, "schedule.csv")


def dated_facts(folder):
    """The keys and columns that only a sampled shop with laws, due dates and a calendar has."""
    (folder / "dated.csv").write_text(DATED_SHOP)
    clock = {"unit": "hours", "start": "2027-03-01", "calendar": "Mon-Fri 08:00-16:00"}
    instance = gpuvar.read(folder / "dated.csv", **clock)
    result = gpuvar.solve(instance, measure="lateness", ready=[0, 1, 0], gap=0.5, **clock)
    schedule = gpuvar.schedule(instance, result.sequence, **clock)
    schedule.save(folder / "dated-schedule.csv")
    facts = {"dated schedule.rows keys": keys_of(list(schedule.rows))}
    for name, thing in {"dated instance": instance, "sampled result": result}.items():
        gpuvar.save(thing, folder / "saved.json")
        facts[f"saved {name} keys"] = keys_of(json.loads((folder / "saved.json").read_text()))
    return facts | column_facts(folder, "dated-schedule.csv")


def printed(folder, arguments):
    command = [sys.executable, "-m", "gpuvar", *arguments.split(), "--json"]
    return json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=False).stdout)


def column_facts(folder, name):
    with open(folder / name, encoding="utf-8-sig") as file:
        header = next(csv.reader(file))
    return {f"{name} column {column!r} position": position for position, column in enumerate(header)}


def keys_of(value, above=""):
    """The path of every key at any depth, such as "distribution/times"."""
    paths = set()
    if isinstance(value, dict):
        for key, inner in value.items():
            paths |= {f"{above}{key}", *keys_of(inner, f"{above}{key}/")}
    elif isinstance(value, list | tuple):
        for inner in value:
            paths.update(keys_of(inner, above))
    return sorted(paths)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        described = sorted(describe(Path(scratch)).items())
    print("{\n" + ",\n".join(f" {json.dumps(name)}: {json.dumps(fact)}" for name, fact in described) + "\n}")
