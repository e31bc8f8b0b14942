"""The jobs that make plans, and their results."""

from flask import Blueprint

blueprint = Blueprint("runs", __name__)
