"""The flow model beside measurements and other models. docs/terrain.md holds these figures.

python -m benchmarks.flow_cases ../shared/data
"""

import sys
import warnings
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyproj
import rioxarray
import xarray as xr
from scipy import ndimage
from scipy.special import gamma

import shamal

Figures = dict[str, float]
FINE_SECTORS = 72


def _degrees(crs: int, x: np.ndarray, y: np.ndarray) -> dict[str, np.ndarray]:
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    return {"lat": lat, "lon": lon}


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def _r(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.corrcoef(np.ravel(first), np.ravel(second))[0, 1])


def canela(data: Path, elevation: str = "elevation_50m.tif") -> Figures:
    """WAsP's results at 70 m on coastal hills in Chile, by sector."""
    folder = data / "terrain/canela"
    wasp = xr.load_dataset(folder / "wasp_70m.nc").stack(site=("y", "x")).transpose("site", ...)
    points = _degrees(32719, wasp.x.values, wasp.y.values)
    maps = {"elevation": folder / elevation, "roughness": folder / "canela.map"}
    ours = shamal.site_effects(points, heights=70, **maps)
    error = ours.orographic_speedup.values - wasp.orographic_speed.values
    turning = ours.orographic_turning.values, wasp.orographic_direction.values
    roughness = ours.roughness_speedup.values, wasp.roughness_speed.values
    mesoscale = np.log(ours.mesoscale_roughness.values), np.log(wasp.meso_scale_roughness.values)
    return {
        "speed-up rms, RIX under 5%": _rms(error[wasp.rix_all.values < 0.05]),
        "speed-up rms, sector RIX under 5%": _rms(error[wasp.rix.values < 0.05]),
        "speed-up rms": _rms(error),
        "speed-up r": _r(ours.orographic_speedup, wasp.orographic_speed),
        "RIX r": _r(ours.rix.mean("sector"), wasp.rix_all),
        "RIX r by sector": _r(ours.rix, wasp.rix),
        "RIX ratio": float(ours.rix.mean() / wasp.rix.mean()),
        "turning rms": _rms(np.subtract(*turning)),
        "turning r": _r(*turning),
        "roughness speed-up rms": _rms(np.subtract(*roughness)),
        "roughness speed-up r": _r(*roughness),
        "ln mesoscale roughness r": _r(*mesoscale),
    }


def askervein_masts(data: Path, elevation: Path | None = None) -> pd.DataFrame:
    """Each speed over that of the reference mast at the same height: measured and modelled."""
    folder = data / "terrain/askervein"
    runs = pd.read_csv(folder / "runs.csv").dropna(subset="speed")
    points = _degrees(27700, runs.easting.values, runs.northing.values)
    effects = shamal.site_effects(
        points | {"height": runs.height_agl.values},
        elevation=elevation or folder / "elevation_10m.tif",
        roughness=0.03,
        sectors=FINE_SECTORS,
    )
    masts = []
    for _, run in runs.reset_index(drop=True).groupby("run"):
        reference = run[run.mast == "RS"]
        profile = np.polyfit(np.log(reference.height_agl), reference.speed, 1)
        # The directions count from the north of the map, which is 4.5 degrees west of true north.
        direction = reference.direction.mean() - 4.5
        speedup = effects.orographic_speedup.interp(sector=direction).values
        at_reference = np.polyfit(np.log(reference.height_agl), speedup[reference.index], 1)
        log_height = np.log(run.height_agl)
        run = run.assign(
            measured=run.speed / np.polyval(profile, log_height),
            modelled=speedup[run.index] / np.polyval(at_reference, log_height),
            wind=direction,
        )
        masts.append(run[run.mast != "RS"])
    return pd.concat(masts)


def askervein(data: Path) -> Figures:
    """Masts on a hill of 116 m in Scotland, in five runs."""
    masts = askervein_masts(data).query("height_agl >= 8")
    error = (masts.modelled / masts.measured - 1).abs()
    in_lee, south_west = masts.mast.str.contains("NE"), masts.wind.between(180, 250)
    top = masts[(masts.mast == "HT") & (masts.height_agl == 10) & south_west]
    lee = masts[in_lee & south_west]
    with patch("shamal.terrain.wake.WAKE_SLOPE", 1000.0):
        attached = askervein_masts(data).loc[lee.index]
    return {
        "windward and crest, mean error": error[~in_lee & south_west].mean(),
        "hilltop at 10 m, measured": top.measured.mean(),
        "hilltop at 10 m, modelled": top.modelled.mean(),
        "lee, mean error of the ratio": (lee.modelled - lee.measured).abs().mean(),
        "lee, without the wake": (attached.modelled - lee.measured).abs().mean(),
        "other winds, mean error": error[~south_west].mean(),
    }


def butte_sensors(data: Path) -> xr.Dataset:
    """The hourly wind of each sensor, with the speed-up at its place."""
    folder = data / "terrain/butte"
    hours = pd.read_csv(folder / "hourly.csv.gz").rename(columns={"plot": "site"})
    places = hours.groupby("site")[["lat", "lon"]].first()
    effects = shamal.site_effects(
        places,
        heights=3.3,
        elevation=folder / "elevation_30m.tif",
        roughness=0.03,
        sectors=FINE_SECTORS,
    )
    wind = hours.groupby(["site", "datetime"])[["obs_speed", "obs_dir"]].mean().to_xarray()
    return wind.assign(speedup=effects.orographic_speedup)


def butte(data: Path) -> Figures:
    """Sensors at 3 m on a steep mountain of 800 m in Idaho, relative to one on the plain."""
    sensors = butte_sensors(data)
    measured = pd.read_csv(data / "terrain/butte/ratios_208deg.csv", index_col="plot").ratio
    speedup = sensors.speedup.sel(sector=210)
    modelled = (speedup / speedup.sel(site="R2")).to_series()[measured.index]
    figures = {
        "south-west, mean error": (modelled - measured).abs().mean(),
        "south-west, flat ground": (1 - measured).abs().mean(),
        "largest speed-up": float(sensors.speedup.max()),
    }
    # The vane of R2 differs from the others on the plain by 30 degrees, so all five count here.
    plain = sensors.sel(site=["R1", "R2", "R3", "R4", "R5"])
    vectors = (plain.obs_speed * np.exp(1j * np.radians(plain.obs_dir))).sum("site")
    direction = np.degrees(np.angle(vectors)) % 360
    reference = sensors.obs_speed.sel(site="R2", drop=True)
    is_windy = (plain.obs_speed.mean("site") > 5) & reference.notnull()
    for name, start, width in (("all windy south-west hours", 200, 60), ("north-east", 330, 90)):
        chosen = is_windy & ((direction - start) % 360 < width)
        hours = sensors.obs_speed.where(chosen)
        ratios = hours.mean("datetime") / reference.where(hours.notnull()).mean("datetime")
        ratios = ratios.where(hours.count("datetime") >= 10)
        speedup = sensors.speedup.sel(sector=direction[chosen], method="nearest").mean("sector")
        modelled = speedup / speedup.sel(site="R2", drop=True)
        figures[f"{name}, mean error"] = float(abs(modelled - ratios).mean())
        figures[f"{name}, flat ground"] = float(abs(1 - ratios).mean())
    return figures


def hovsore(data: Path) -> Figures:
    """The error of the mean speed at 100 m on a coastal mast in Denmark, from lower heights."""
    folder = data / "terrain/hovsore"
    maps = {
        "elevation": folder / "elevation.tif",
        "roughness": folder / "roughness.tif",
        "crs": "EPSG:3035",
    }
    top = shamal.fit(shamal.read(folder / "hoevsoere_100.tab"))
    figures = {}
    for heights in ([10], [40], [10, 40], [40, 60]):
        files = [folder / f"hoevsoere_{height}.tab" for height in heights]
        predicted = shamal.downscale(files, top, **maps).squeeze()
        height = " and ".join(map(str, heights))
        figures[f"speed from {height} m"] = float(predicted.mean_speed / top.mean_speed - 1)
        power = predicted.standard_power_density / top.standard_power_density
        figures[f"power density from {height} m"] = float(power - 1)
    return figures


def aachen(data: Path, land_cover: str = "esa_cci.tif") -> Figures:
    """The Global Wind Atlas at 100 m, averaged over cells of 0.1 degrees and downscaled again."""
    folder = data / "terrain/aachen"
    with rioxarray.open_rasterio(data / "grids/gwa100-like.tif", masked=True) as raster:
        theirs = raster.squeeze(drop=True).rename(x="lon", y="lat").reset_coords(drop=True).load()
    coarse = theirs.coarsen(lat=10, lon=10).mean()
    rose = np.array([5, 5, 6, 6, 5, 5, 8, 15, 19, 13, 8, 5]) / 100
    climate = xr.Dataset(
        {"weibull_scale": coarse / gamma(1.5), "weibull_shape": 2.0},
        {"height": 100.0, "sector": np.arange(12) * 30.0},
    ).assign(sector_frequency=("sector", rose))
    maps = {"elevation": folder / "elevation.tif", "roughness": folder / land_cover}
    regional = shamal.generalise(climate, cell_size=20, **maps)
    ours = shamal.downscale(regional, theirs, heights=100, **maps).mean_speed

    def detail(speed: xr.DataArray) -> np.ndarray:
        values = speed.fillna(speed.mean()).transpose("lat", "lon").values
        return (values - ndimage.gaussian_filter(values, 10, mode="nearest"))[10:-10, 10:-10]

    smooth = coarse.interp_like(theirs, kwargs={"fill_value": "extrapolate"})
    return {
        "detail r": _r(detail(ours), detail(theirs)),
        "added detail r": _r(detail(ours - smooth), detail(theirs - smooth)),
        "detail, ratio of spreads": float(detail(ours).std() / detail(theirs).std()),
        "level": float(ours.mean() / theirs.mean() - 1),
    }


def roughness_circles(data: Path) -> Figures:
    """PyWAsP's speed-up at 10 m, at the centre of a circle of one roughness within another."""
    cases = pd.read_csv(data / "terrain/roughness_change.csv").query("speedup != 1")
    axis = np.arange(-400, 401) * 100.0
    errors = []
    for case in cases.itertuples():
        lengths = np.where(np.hypot(axis, axis[:, None]) < case.radius, case.z01, case.z02)
        raster = xr.DataArray(lengths, {"y": axis, "x": axis})
        effects = shamal.site_effects(
            {"lat": 50, "lon": 10, "height": case.height},
            elevation=0,
            roughness=raster,
            crs="+proj=aeqd +lat_0=50 +lon_0=10",
        )
        errors.append(float(effects.roughness_speedup.mean()) - case.speedup)
    return {"speed-up rms": _rms(np.array(errors))}


CASES = (canela, askervein, butte, hovsore, aachen, roughness_circles)

if __name__ == "__main__":
    warnings.simplefilter("ignore", shamal.ShamalWarning)
    for case in CASES:
        if case.__name__ in sys.argv[2:] or not sys.argv[2:]:
            print(case.__name__)
            for name, value in case(Path(sys.argv[1])).items():
                print(f"  {name}: {value:.3f}", flush=True)
