"""The files that sum up many sites."""

from ..results.sites import Sites
from .csv import to_csv
from .files import SUMMARY, Files
from .json import to_json

SITES_FILES = (SUMMARY, "sites.csv")


def sites_files(result: Sites) -> Files:
    texts = dict.fromkeys(("folder", "stopped", "reason", "warnings"), "")
    return {"sites.csv": to_csv(result.sites.fillna(texts)), SUMMARY: to_json(result)}
