"""Pack the QGIS plugin as the zip that QGIS installs.

python scripts/build_plugin.py [FOLDER]
"""

import runpy
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "qgis_plugin" / "shamal_qgis"


def build(folder: Path) -> Path:
    # The version is read from its file, so that the zip can be built without installing Shamal.
    version = runpy.run_path(str(ROOT / "src/shamal/core/version.py"))["__version__"]
    metadata = (SOURCE / "metadata.txt").read_text("utf-8").format(version=version)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "shamal_qgis.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{SOURCE.name}/metadata.txt", metadata)
        archive.write(ROOT / "LICENSE", f"{SOURCE.name}/LICENSE")
        for file in sorted([*SOURCE.rglob("*.py"), *SOURCE.glob("*.svg")]):
            archive.write(file, file.relative_to(SOURCE.parent))
    return path


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
