"""The step that gets a forecast."""

from flask import Blueprint

blueprint = Blueprint("demand", __name__)
