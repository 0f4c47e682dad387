"""Mapping and localization: on real laser logs, on spoilt copies of them, and in made-up buildings."""

from thalweg.errors import InputError
from thalweg_bench import Options, Results
from thalweg_bench.slam import corridors, localizing, mapping
from thalweg_bench.slam.logs import find_logs

_ON_LOGS = {"maps": mapping.maps, "spoilt": mapping.spoilt, "length": mapping.length, "starts": localizing.starts}
_MADE_UP = {"cabinets": localizing.cabinets, "ring": corridors.ring}


def run(options: Options) -> Results:
    options.check_only([*_ON_LOGS, *_MADE_UP])
    cases, results = options.only or (*_ON_LOGS, *_MADE_UP), Results()
    if on_logs := [case for case in cases if case in _ON_LOGS]:
        if not (logs := find_logs(options.data) if options.data else []):
            fix = "name a folder with CARMEN logs (*.clf, *.clf.bz2), or run --only cabinets or ring"
            raise InputError(options.data or "slam", "--data", f"no laser log was found; {fix}")
        for case in on_logs:
            results |= _ON_LOGS[case](logs, options)
    for case in (case for case in cases if case in _MADE_UP):
        results |= _MADE_UP[case](options)
    return results
