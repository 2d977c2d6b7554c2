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
saved = exporter.renderPageToImage(0, dpi=100).save(sys.argv[2])
# QGIS can crash while Python frees its objects, so leave at once.
os._exit(0 if saved else 1)
