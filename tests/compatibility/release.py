"""Runs the uses of one release in the working folder: record.py with that release, and the tests with today's build."""

import importlib
import inspect
import json
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
from tools import RELEASE, cli, driver, read_colvar, run

import lowlearner

RELEASES = Path(__file__).resolve().parent / "releases"
LAST_FRAME = 199


def table(path="OUT"):
    columns = read_colvar(path)
    return {"names": list(columns), "columns": {name: values.tolist() for name, values in columns.items()}}


def describe(model):
    return json.loads(cli("info", model, "--json").stdout)


def parameters(function):
    """The names that a call may give by position, those that it may give by name, and those that it must give."""
    if not inspect.isroutine(function):
        return None
    try:
        declared = inspect.signature(function).parameters.values()
    except ValueError:
        return None  # Some of Python's own methods have no signature.
    named = [each for each in declared if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    return {
        "positional": [each.name for each in named if each.kind == each.POSITIONAL_OR_KEYWORD],
        "named": [each.name for each in named],
        "required": [each.name for each in named if each.default is each.empty],
    }


class Release:
    def __init__(self, commit):
        self.commit = commit
        self.folder = RELEASES / commit
        self.stored = self.folder / "stored"
        self.uses = importlib.import_module(f"releases.{commit}.uses")

    def results(self, kind):
        return json.loads((self.stored / f"{kind}.json").read_text())

    def keep(self, folder, *patterns):
        """Copies files from the working folder into a folder of stored/."""
        for pattern in patterns:
            for path in Path().glob(pattern):
                (self.stored / folder / path).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, self.stored / folder / path)

    def unpack(self):
        for pattern in self.uses.FILES:
            for path in self.stored.glob(pattern):
                if path.is_dir():
                    shutil.copytree(path, path.name, dirs_exist_ok=True)
                else:
                    shutil.copy(path, ".")

    def unpack_walkers(self):
        shutil.copytree(self.stored / "walkers", "walkers")

    def atom_count(self):
        return int((self.stored / self.uses.TRAJECTORY).read_text().split(maxsplit=1)[0])

    def replay(self, text, *arguments, first=0, last=LAST_FRAME):
        """Runs an input on frames of the stored trajectory, one per step, and returns PLUMED's log."""
        lines = (self.stored / self.uses.TRAJECTORY).read_text().splitlines(keepends=True)
        lines_per_frame = self.atom_count() + 2
        Path("part.xyz").write_text("".join(lines[first * lines_per_frame : (last + 1) * lines_per_frame]))
        Path("OUT").unlink(missing_ok=True)
        return driver(text, "--initial-step", first, *self.uses.DRIVER_ARGUMENTS, *arguments, trajectory="part.xyz")

    def run_input(self, text):
        self.unpack()
        self.unpack_walkers()
        has_own_features = "DISTANCE" in text
        self.replay(text if has_own_features else self.uses.FEATURES + text)
        return table()

    def run_models_in_plumed(self):
        self.unpack()
        # No force can act on the past, so PLUMED takes no model with delays.
        models = {name: features for name, (features, keywords) in self.uses.MODELS.items() if "DELAYS" not in keywords}
        lines = [f"{name}: LOWLEARNER {features} MODEL={name}.model" for name, features in models.items()]
        lines += [f"BIASVALUE ARG={name}.cv-0" for name in models]
        lines += [f"PRINT ARG={','.join(f'{name}.*' for name in models)} FILE=OUT FMT=%.17g"]
        dump = ["--dump-forces", "forces", "--dump-forces-fmt", "%.17g"]
        self.replay(self.uses.FEATURES + "\n".join(lines), *dump, first=17, last=21)
        forces = [line.split()[-3:] for line in Path("forces").read_text().splitlines() if " " in line.strip()]
        return {**table(), "forces": np.array(forces, dtype=float).tolist()}

    def restart(self, name, first, last):
        """Continues a run. Gives what it found in the state, and what it printed."""
        action = f"ll: LOWLEARNER {self.uses.STATES[name][0]}"
        text = f"RESTART\n{self.uses.FEATURES}{action}\nPRINT ARG=ll.* FILE=OUT FMT=%.17g"
        log = self.replay(text, first=first, last=last)
        samples, fits = re.search(r"with (\d+) samples and (\d+) fits", log).groups()
        return {"samples": int(samples), "fits": int(fits), **table()}

    def restart_twice(self, name):
        self.unpack()
        shutil.copytree(self.stored / "states" / name, ".", dirs_exist_ok=True)
        stop = self.uses.STATES[name][1]
        middle = stop + self.uses.STEPS_AFTER_RESTART
        return self.restart(name, stop, middle), self.restart(name, middle, middle + 5)

    def run_command(self, command):
        self.unpack()
        printed = cli(*command.split()).stdout
        result = {"json": json.loads(printed)} if "--json" in command else {}
        if "OUT" in command:
            result["table"] = table()
        if "new.model" in command:
            result["saved"] = describe("new.model")["features"]
        if "new.bonds" in command:
            result["bonds"] = np.loadtxt("new.bonds", dtype=int).tolist()
        if "--trajectory" in command:
            result["has_structures"] = all(Path(state["structure"]).exists() for state in result["json"]["states"])
        return result

    def evaluate(self, name, points):
        model = lowlearner.load(self.stored / "models" / f"{name}.model")
        has_jacobian = "DELAYS" not in self.uses.MODELS[name][1]
        return {
            "class": type(model).__name__,
            "cvs": model.transform(points).tolist(),
            "jacobians": model.jacobian(points).tolist() if has_jacobian else None,
            "rows": model.landmark_rows_.tolist(),
            "log_weights": model.landmark_log_weights_.tolist(),
            "stationary": model.stationary_.tolist(),
        }

    def unpickle(self):
        self.unpack()
        model = pickle.loads((self.stored / "estimator.pickle").read_bytes())
        data = lowlearner.read_colvar("COLVAR", stride=40)
        return {
            "parameters": model.get_params(),
            "cvs": model.transform(data).tolist(),
            "jacobians": model.jacobian(data).tolist(),
        }

    def call_python(self):
        self.unpack()
        return self.uses.call_python()

    def python_objects(self):
        self.unpack()
        return self.uses.python_objects()

    def run_client(self, *arguments):
        """Each line that the client prints is a name and some numbers."""
        self.unpack()
        compiler = ["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", f"-I{self.stored}"]
        linking = [f"-L{RELEASE}", f"-Wl,-rpath,{RELEASE}", "-llowlearner", "-lm"]
        run(*compiler, self.folder / "client.c", *linking, "-o", "client")
        lines = map(str.split, run("./client", *arguments).stdout.splitlines())
        return {name: [float(number) for number in numbers] for name, *numbers in lines}


def all_releases():
    return [Release(uses.parent.name) for uses in sorted(RELEASES.glob("*/uses.py"))]
