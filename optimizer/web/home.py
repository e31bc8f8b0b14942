"""The first screen."""

from flask import Blueprint

blueprint = Blueprint("home", __name__)
