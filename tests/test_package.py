"""What a program written against a release, and the files that it stored, rely on."""

import re
from pathlib import Path

import pytest
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker
from synthetic import series, speeds

import shamal

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def datasets():
    place = {"lat": ("site", [33.0, 31.0]), "lon": ("site", [44.0, 46.0]), "site": ["بغداد", "=1"]}
    cleaned = shamal.clean(
        series(speeds((500, 2)), **place).drop_vars("height").expand_dims(height=[10.0], axis=-1)
    )
    return {
        "series": cleaned,
        "histogram": shamal.histogram(cleaned, by="month"),
        "climate": shamal.fit(cleaned),
        "atlas": shamal.add_energy(shamal.build_atlas(resolution=0.5)),
    }


@pytest.mark.parametrize("kind", ["series", "histogram", "climate", "atlas"])
def test_a_stored_dataset_comes_back_whole_and_passes_as_cf(datasets, kind, tmp_path):
    shamal.save(datasets[kind], path := tmp_path / "stored.nc")
    found = shamal.read(path).drop_vars("crs", errors="ignore")
    xr.testing.assert_equal(found, datasets[kind], check_dim_order=False)
    assert (found.shamal_kind, found.shamal_format_version) == (kind, 1)
    CheckSuite.load_all_available_checkers()
    report = tmp_path / "report.txt"
    passed, crashed = ComplianceChecker.run_checker(
        str(path), ["cf:1.11"], 0, "normal", output_filename=str(report)
    )
    assert (passed, crashed) == (True, False), report.read_text()


def test_a_file_from_a_later_release_is_refused(datasets, tmp_path):
    datasets["climate"].assign_attrs(shamal_format_version=99).to_netcdf(tmp_path / "later.nc")
    with pytest.raises(shamal.ShamalError, match=r"later\.nc: format version 99.*Upgrade"):
        shamal.read(tmp_path / "later.nc")


def test_the_citation_names_this_version():
    assert f"version: {shamal.__version__}" in (ROOT / "CITATION.cff").read_text("utf-8").split(
        "\n"
    )


def test_the_links_of_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
    for source in ROOT.glob("src/**/*.py"):
        for target in re.findall(r"docs/\w+\.md", source.read_text("utf-8")):
            assert (ROOT / target).exists(), f"{source.name}: {target}"
