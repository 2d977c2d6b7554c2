"""The settings of a run, as a config file, the command line or a caller gives them."""

from pydantic import field_validator

from shamal.core.config.atlas import AtlasSettings, Inputs
from shamal.core.config.base import Settings
from shamal.core.config.downloads import DownloadSettings
from shamal.core.config.energy import CostSettings, EnergySettings, SuitabilitySettings
from shamal.core.config.publishing import OutputSettings, PotentialSettings
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import FORMAT_VERSION, check_format_version


class Config(Settings):
    """A whole config file."""

    format_version: int = FORMAT_VERSION
    inputs: Inputs = Inputs()
    read: ReadOptions = ReadOptions()
    atlas: AtlasSettings = AtlasSettings()
    energy: EnergySettings = EnergySettings()
    cost: CostSettings = CostSettings()
    suitability: SuitabilitySettings = SuitabilitySettings()
    potential: PotentialSettings = PotentialSettings()
    download: DownloadSettings = DownloadSettings()
    output: OutputSettings = OutputSettings()

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        check_format_version(version, "this file")
        return version
