"""The notebooks run from top to bottom, with no network and no file but the package's own."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import shamal

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))

NO_NETWORK = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError(f"A notebook reached for the network: {arguments}")

sys.addaudithook(refuse)
"""

CLAIMS = {
    "1-atlas": """
band = nasiriyah.wind_speed_high / nasiriyah.wind_speed_low
assert band.sel(height=150) > band.sel(height=10)
assert 2.85 < nasiriyah.wind_speed.sel(height=10) < 4.17  # its published means
""",
    "2-site": """
assert abs(climate.mean_speed - 4.084) < 1e-3
assert (abs(statistics.Shamal / statistics.printed - 1) < 0.006).all()
assert (ours["his formula"] - printed["capacity factor"]).between(0, 0.011).all()
assert (ours["the curve"] < ours["his formula"]).all()
assert (printed.MWh / ours.MWh).round(2).between(1.35, 1.98).sum() == 4
assert abs(costs.present_cost - 43_448.7) < 3
""",
    "3-reanalysis": """
marks = drift.wind_speed_trend_significant
assert marks.sel(lon=slice(45, None)).mean() > 0.9
assert marks.sel(lon=slice(None, 44)).mean() < 0.1
assert abs(drift.wind_speed_trend_percent.sel(lon=slice(45, None)).mean() + 3) < 1
assert change.wind_speed_change_significant.sel(height=100, lat=33, lon=45) == 0
assert (monthly.idxmax().isin([6, 7, 8])).all()
""",
    "4-turbine": """
assert ranking.levelised_cost.is_monotonic_increasing
assert list(energies.values()) == sorted(energies.values(), reverse=True)
""",
}
"""What each notebook's text says of its results."""


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def path(request):
    return request.param


def test_none_is_missing():
    assert [path.stem for path in NOTEBOOKS] == list(CLAIMS)


def test_it_is_stored_without_outputs_and_uses_public_names_alone(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    code = "\n".join(cell.source for cell in cells)
    assert "from shamal" not in code
    assert set(re.findall(r"\bshamal\.(\w+)", code)) <= set(shamal.__all__)


def test_it_runs_draws_and_bears_out_its_text(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(path, 4)
    guard, claims = (nbformat.v4.new_code_cell(code) for code in (NO_NETWORK, CLAIMS[path.stem]))
    notebook.cells = [guard, *notebook.cells, claims]
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    nbformat.write(notebook, tmp_path / path.name)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    drawing = [cell for cell in notebook.cells if re.search(r"\.plot[_.(]", cell.source)]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == len(drawing) > 0
    printed = "".join(output.get("text", "") for output in outputs)
    assert set(re.findall(r"\w+Warning", printed)) <= {"ShamalWarning"}, printed
