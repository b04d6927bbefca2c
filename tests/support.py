"""Made-up data and small helpers that many tests share."""

import csv
import io
import os
import subprocess
import sys
import textwrap
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_simulate import IncrementalTest
from breathtable_simulate.bouts import breathe, noise_levels


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


def python(*arguments, **environment):
    """Run a fresh interpreter."""
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=240)
    return Run(done.returncode, done.stdout, done.stderr)


def table_of(time, vo2, mass=None, **columns):
    return bt.BreathTable({"time": time, "vo2": vo2, **columns}, subject=bt.Subject(body_mass=mass))


def ramp(seed=0, **parameters):
    return IncrementalTest(seed=seed, **parameters).table()


def zan_text(table=None, person="name=Doe\nvorname=Jo\ngeschlecht=W\ngeburtstag=01.02.1990\ngroesse=170\ngewicht=60"):
    """A simulated test in ZAN's layout."""
    table = ramp() if table is None else table
    half = 30_000 / table["bf"]
    columns = [1000 * table["time"], table["power"], 1000 * table["vt"], half, half, table["vo2"], table["vco2"]]
    records = "\n".join(
        f"B{number}=1,{','.join(map(str, row))},0"
        for number, row in enumerate(np.round(columns).astype(int).T.tolist(), 1)
    )
    divisors = {"Zeit": 1000, "Last": 1, "Vin": 1000, "tin": 1000, "tex": 1000, "VO2": 1000, "VCO2": 1000, "HR": 1}
    parameters = "\n".join(f"P={300 + n},{divisor:f},{name}" for n, (name, divisor) in enumerate(divisors.items()))
    end = table["time"][table["phase"] == "exercise"][-1]
    return (
        f"[person]\nidnr=7\n{person}\n\n[parameter]\ncount=3\n{parameters}\n\n[Data]\n{records}\n\n"
        f"[Start]\nBeginRest=09:30:00\nRest=0\nWarmup=60\nLoad=240\nRecovery={end + 1:.0f}\n"
    )


def zan_folder(folder, count=3):
    folder.mkdir(exist_ok=True)
    for seed in range(count):
        (folder / f"{seed:02}").write_text(zan_text(ramp(seed, vo2_max=3000 + 100 * (seed % 20))))
    return folder


def install(site, name, source):
    """Make a module look like an installed plugin to a process that has `site` on its PYTHONPATH."""
    about = site / f"{name}-1.2.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}-dist\nVersion: 1.2\n")
    (about / "entry_points.txt").write_text(f"[breathtable]\n{name} = {name}\n")
    (site / f"{name}.py").write_text(textwrap.dedent(source))


def command(*arguments, site=""):
    """Run the command in a process of its own."""
    return python("-m", "breathtable_cli", *arguments, PYTHONPATH=str(site))


def pip_install(site, *packages):
    run = python("-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target", site, *packages)
    assert run.code == 0, run.err


def stored(table, format="parquet"):
    stream = io.BytesIO()
    bt.write(table, stream, format)
    return stream.getvalue()


def with_coughs(seed, share=0.02, size=6):
    """A simulated ramp in which some breaths are off by `size` SD of its noise, and which these are."""
    table, clean, random = ramp(seed), ramp(noise=0), np.random.default_rng(seed + 10**6)
    sd = 0.05 * np.sqrt(4000 * clean.signal("vo2").at(table["time"].clip(*clean["time"][[0, -1]])))
    coughs = random.random(len(table)) < share
    return table.with_columns({"vo2": table["vo2"] + coughs * size * sd * random.choice([-1, 1], len(table))}), coughs


def without(table, *names):
    return bt.BreathTable({name: table[name] for name in table.columns if name not in names}, subject=table.subject)


def noisy_exponentials(subjects, bouts, seed=0):
    """Simulated bouts whose VO2 is exactly a delayed exponential, and each subject's tau."""
    random = np.random.default_rng(seed)
    tau, amplitude = random.uniform(15, 40, (subjects, 1)), random.uniform(500, 1500, (subjects, 1))
    clean = 870 - amplitude * np.expm1(-np.clip(np.arange(3601) / 10 - 12, 0, None) / tau)
    return breathe(clean, 120.0, noise_levels(random, subjects, None), random.spawn(bouts)), tau[:, 0]


def registry_with(*methods):
    registry = bt.Registry.discover()
    for method in methods:
        registry.register(method)
    return registry


def fresh(table):
    """An equal table on which nothing has been computed."""
    return bt.BreathTable(table.to_arrow())


def with_wild_breath(table):
    """The test with one breath of 9.8 L/min shortly before its highest VO2."""
    vo2 = table["vo2"].copy()
    vo2[np.nanargmax(vo2) - 5] = 9800
    return table.with_columns({"vo2": vo2})
