"""Save the print layout of a project as a picture. Run by the system's Python, which has QGIS.

python3 print_in_qgis.py PROJECT.qgz PICTURE.png
"""

import os
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsLayoutExporter, QgsProject

application = QgsApplication([], True)
application.initQgis()
project = QgsProject.instance()
project.read(str(Path(sys.argv[1]).resolve()))
exporter = QgsLayoutExporter(project.layoutManager().printLayouts()[0])
settings = QgsLayoutExporter.ImageExportSettings()
settings.dpi = 100
# QGIS can crash while Python frees its objects, so leave at once. Success is 0.
os._exit(int(exporter.exportToImage(sys.argv[2], settings)))
