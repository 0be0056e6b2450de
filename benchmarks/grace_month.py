"""The job of docs/time.md, on a simulated month in the formats of GRACE-FO Level-1B and AOD1B.

python benchmarks/grace_month.py FOLDER [DAYS DEGREE]

The files are written into FOLDER, unless they are there.
"""

import io
import re
import subprocess
import sys
import tarfile
import time
from pathlib import Path

import numpy as np
import psutil
from measure import DATA

import symgrav
from symgrav.model.synthesis import coefficient_labels

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from helpers import aod1b_text

START, DAY = symgrav.Epochs.parse("2025-05-01"), 86400 * 10**9
MISSION = symgrav.Mission(
    [symgrav.Satellite("GRACE-C", 480e3, 89.0), symgrav.Satellite("GRACE-D", follows="GRACE-C")],
    [
        symgrav.Instrument("position", sampling="5s", noise=0.02),
        symgrav.Instrument("range_rate", density="microwave"),
        symgrav.Instrument("accelerometer", density="grace"),
    ],
)
TIDES = DATA / "tides/fes2004_Cnm-Snm.dat.gz"
# For each product: the name of a column by which it is known, and a record after its time.
LAYOUTS = {
    "GNV1B": ("xpos", "{id} E %.6f %.6f %.6f 0.02 0.02 0.02 %.9f %.9f %.9f 0 0 0 00000000"),
    "KBR1B": ("biased_range", "0 %.16e 0 0 0 0 0 0 0 0 700 700 700 700 00000000"),
    "ACT1B": ("lin_accl_x", "{id} %.12e %.12e %.12e 0 0 0 0 0 0 00000000"),
    "SCA1B": ("quatangle", "{id} 23 %.15f %.15f %.15f %.15f 0 00000000"),
}


def write_archive(path: Path, members: dict[str, str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tarfile.open(path, "w:gz", compresslevel=1) as archive:
        for name, text in members.items():
            (entry := tarfile.TarInfo(name)).size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))


def write_background(folder: Path, days: int) -> list[Path]:
    """Random coefficients to degree 100 with a correlation time of a day, and one tide."""
    generator, sizes = (
        np.random.default_rng(0),
        1e-10 / np.maximum(coefficient_labels(100)[0], 2) ** 1.5,
    )
    vector, members = sizes * generator.normal(size=len(sizes)), {}
    for day in range(days + 1):
        sets = {}
        for date in START.shifted(86400 * day + 10800 * np.arange(8)).iso():
            vector = 0.88 * vector + 0.47 * sizes * generator.normal(size=len(sizes))
            sets[f"FOR {date.replace('T', ' ')} OF TYPE glo"] = vector
        members[f"AOD1B_{date[:10]}_X_06.asc"] = aod1b_text(sets)
    write_archive(month := folder / "aod1b/AOD1B_2025-05_X_06.tgz", members)
    (tides := folder / "aod1b/tides").mkdir(exist_ok=True)
    waves = {
        f"OF TYPE {part}": 0.1 * sizes * generator.normal(size=len(sizes))
        for part in ("cos", "sin")
    }
    (tides / "AOD1B_ATM_S2_06.asc").write_text(aod1b_text(waves, "PARTIAL TIDE : S2\n"))
    return [month, tides]


def level1b(product: str, letter: str, times: np.ndarray, values: np.ndarray) -> str:
    column, layout = LAYOUTS[product]
    record = "%d " + layout.format(id=letter) + "\n"
    rows = (
        record % (t, *row)
        for t, row in zip((times // 10**9).tolist(), values.tolist(), strict=True)
    )
    return f"header:\n  variables:\n    - {column}:\n# End of YAML header\n" + "".join(rows)


def write_month(folder: Path, days: int, degree: int) -> None:
    background = write_background(folder, days)
    static = symgrav.read_field(DATA / "models/static/GGM05C.gfc").truncate(180)
    n = np.arange(181.0)[:, None]
    c, s = (
        np.random.default_rng(1).normal(size=(2, 181, 181))
        * 1e-10
        / np.maximum(n, 2)
        * (n >= 2)
        * (n <= degree)
    )
    truth = symgrav.GravityField(
        static.c + np.tril(c),
        static.s + s * (static.s != 0),
        static.gm,
        static.radius,
        static.tide_system,
    )
    symgrav.write_field(truth, folder / "truth.gfc")
    symgrav.write_field(static, folder / "models/static.gfc")
    (folder / "models/fes2004_Cnm-Snm.dat").write_bytes(TIDES.read_bytes())
    flown = symgrav.simulate(
        mission=MISSION,
        field=truth,
        start="2025-05-01",
        duration=f"{days}d",
        ocean_tides=TIDES,
        background=background,
    )
    fixed = [orbit.to_frame("itrs") for orbit in flown.orbits]
    products = [
        ("GNV1B", o.satellite[-1], o.epochs, np.c_[o.positions, o.velocities]) for o in fixed
    ]
    for one in flown.series:
        product = {"range_rate": "KBR1B", "accelerometer": "ACT1B", "attitude": "SCA1B"}[one.kind]
        products.append((product, getattr(one, "satellite", "Y")[-1], one.epochs, one.values))
    for day in range(days):
        date, members = START.shifted(86400 * day).iso()[0][:10], {}
        for product, letter, epochs, values in products:
            own = (epochs.nanoseconds - START.nanoseconds[0]) // DAY == day
            members[f"{product}_{date}_{letter}_04.txt"] = level1b(
                product, letter, epochs.nanoseconds[own], values[own]
            )
        write_archive(folder / f"level1b/gracefo_1B_{date}_RL04.ascii.noLRI.tgz", members)


def run(folder: Path, degree: int) -> None:
    """Memory is the largest sum over all processes, with shared pages counted once."""
    page = (Path(__file__).parents[1] / "docs/time.md").read_text()
    job = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[-1]
    (folder / "month.toml").write_text(job.replace("degree = 96", f"degree = {degree}"))
    command = [
        "-m",
        "symgrav",
        "run",
        folder / "month.toml",
        "--out",
        folder / "result",
        "--overwrite",
    ]
    start, peak, process = time.perf_counter(), 0, psutil.Popen([sys.executable, *command])
    while process.poll() is None:
        try:
            peak = max(peak, sum(p.memory_full_info().pss for p in [process, *process.children()]))
        except psutil.Error:  # a worker has just ended
            continue
        time.sleep(1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    found = symgrav.compare(folder / "result/field.gfc", folder / "truth.gfc")
    print(
        f"{(time.perf_counter() - start) / 60:.1f} minutes, {peak / 1e9:.2f} GB, geoid error "
        f"{1e3 * found.cumulative[-1]:.3g} mm, mean squared ratio {found.mean_squared_ratio:.2f}"
    )


if __name__ == "__main__":
    folder, (days, degree) = Path(sys.argv[1]), map(int, sys.argv[2:] or (30, 96))
    if not (folder / "level1b").exists():
        write_month(folder, days, degree)
    run(folder, degree)
