"""What cleaning tells the user, in a few notices."""

import numpy as np
from numpy import ndarray as Array

from shamal.core.conventions import SPEED_LEFT_OUT, Flag
from shamal.core.errors import notify, option, some
from shamal.core.sensors import Fault
from shamal.wind.quality.channels import Channel, Finding, Mast

FLAG_NAMES = {
    Flag.MISSING: "missing",
    Flag.UNREADABLE: "unreadable",
    Flag.IMPOSSIBLE: "impossible",
    Flag.SPIKE: "spikes",
    Flag.STUCK: "stuck or iced",
    Flag.DUPLICATE: "repeated times",
    Flag.EXTRA_REPORT: "between regular reports",
    Flag.SOURCE_REJECTED: "rejected by the source or the user",
    Flag.UNIT_CHANGE: "in another unit",
    Flag.SENSOR_DISAGREEMENT: "disagreeing with another anemometer",
    Flag.BAD_DIRECTION: "bad direction",
    Flag.STUCK_VANE: "stuck vane",
    Flag.CONFLICT: "times with conflicting reports",
    Flag.TOWER_SHADOW: "one anemometer in the tower's shadow",
    Flag.FILLED: "filled in",
}
FAULT_NAMES = {
    Fault.OUT_OF_SERVICE: "out of service",
    Fault.EXCLUDED: "excluded by the user",
    Fault.SOURCE_REJECTED: "rejected by the source",
    Fault.IMPOSSIBLE: "impossible value",
    Fault.DUPLICATE: "repeated time",
    Fault.EXTRA_REPORT: "between regular reports",
    Fault.SPIKE: "spike",
    Fault.STUCK: "stuck",
    Fault.UNIT_CHANGE: "in another unit",
    Fault.ICING: "icing",
    Fault.DEAD: "dead anemometer",
    Fault.DEGRADED: "degraded anemometer",
    Fault.DISAGREEMENT: "disagreeing with another anemometer",
    Fault.TURNED: "turned vane",
    Fault.TOWER_SHADOW: "tower shadow",
}
_FAILURES = {
    Fault.DEAD: "is dead",
    Fault.STUCK: "is stuck",
    Fault.DEGRADED: "has degraded",
    Fault.TURNED: "has turned",
    Fault.OUT_OF_SERVICE: "is out of service",
}
_DIRECTION_ONLY = Flag.BAD_DIRECTION | Flag.STUCK_VANE


def report_flags(flags: dict[str, Array]) -> None:
    """Issue one notice for the flags of all sites and heights, which `flags` has by name."""
    faulty = {n: bits for n, bits in flags.items() if np.any(bits & ~int(Flag.TOWER_SHADOW))}
    if not faulty:
        return
    bits = np.concatenate(list(faulty.values()))
    left_out = np.count_nonzero(bits & int(SPEED_LEFT_OUT))
    sentences = []
    if left_out:
        sentences.append(
            f"of {len(bits):,} records, the quality checks left out {left_out:,} "
            f"({_counts(bits, SPEED_LEFT_OUT)})."
        )
    if no_direction := np.count_nonzero(bits & int(_DIRECTION_ONLY)):
        start = "They" if sentences else "the quality checks"
        sentences.append(
            f"{start} kept only the speed of {no_direction:,} ({_counts(bits, _DIRECTION_ONLY)})."
        )
    if sentences:
        name = some(faulty, 3)
        # Missing records were never there, so their removal changes nothing.
        changed = np.count_nonzero(bits & int(SPEED_LEFT_OUT & ~Flag.MISSING)) / len(bits)
        notify(f"{name}: {' '.join(sentences)}", "quality", subject=name, effect=0.01 + changed)


def _counts(bits: Array, kinds: Flag) -> str:
    counts = {FLAG_NAMES[flag]: np.count_nonzero(bits & int(flag)) for flag in kinds}
    return ", ".join(f"{name}: {count:,}" for name, count in counts.items() if count)


def report_mast(mast: Mast) -> None:
    """Issue a notice for the failed sensors of a mast, and one for each unexplained difference."""
    failures = [text for channel in mast.channels for text in _failures(mast, channel)]
    if failures:
        notify(
            f"{mast.site}: some sensors failed, and others replace them where possible. "
            + " ".join(failures),
            "sensor failure",
            subject=mast.site,
            effect=0.02,
        )
    vanes = {vane.sensor.name for vane in mast.vanes}
    for finding in mast.findings:
        if finding.kind == "mismatch":
            _report_mismatch(finding, finding.sensor in vanes)
        elif finding.kind in ("faster", "drift"):
            _report_drift(finding)
        elif (
            finding.kind == "calibration"
            and finding.sensor not in vanes
            and abs(finding.size) > 0.05
        ):
            notify(
                f"{mast.site}: the calibration in the data model changes the speeds of "
                f"{finding.sensor} by {finding.size:+.0%}. Check its slope and offset.",
                "calibration",
                subject=mast.site,
                effect=abs(finding.size),
            )


def _failures(mast: Mast, channel: Channel) -> list[str]:
    """Describe each failure that affects over 1% of the readings of a sensor."""
    times, found = mast.place.indexes["time"], []
    for fault, words in _FAILURES.items():
        rows = np.flatnonzero(channel.fault == fault)
        share = len(rows) / max(np.isfinite(channel.values).sum(), 1)
        if share > 0.01:
            first, last = (str(times[row])[:10] for row in rows[[0, -1]])
            found.append(
                f"The sensor {channel.sensor.name} {words} in {share:.0%} of its records, "
                f"between {first} and {last}."
            )
    return found


def _report_drift(finding: Finding) -> None:
    if finding.kind == "faster":
        text = (
            f"the anemometer {finding.sensor} has become up to {finding.size:.1%} faster than the "
            "others, so its twin replaces it. Check its slope in the logger."
        )
    else:
        text = (
            f"from about {finding.since}, the anemometer {finding.sensor} is up to "
            f"{-finding.size:.1%} slower than the other heights imply. It has no twin, so it is "
            f"kept. If it is worn, remove it with {option('exclude_periods')}."
        )
    notify(f"{finding.site}: {text}", "drift", subject=finding.site, effect=abs(finding.size))


def _report_mismatch(finding: Finding, of_vanes: bool) -> None:
    size = f"{finding.size:.0f}°" if of_vanes else f"{abs(finding.size):.1%}"
    notify(
        f"{finding.site}: the sensors {finding.sensor} and {finding.other} differ by {size}, and "
        f"the data do not show which is right. Correct it with {option('data_model')}, or remove "
        f"it with {option('exclude_periods')}.",
        "sensor mismatch",
        subject=finding.site,
        effect=0.02 if of_vanes else abs(finding.size),
    )
