"""The quick questions about one queue."""

from flask import Blueprint

blueprint = Blueprint("quick", __name__)
