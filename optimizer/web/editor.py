"""The settings of a plan, and saving and opening them."""

from flask import Blueprint

blueprint = Blueprint("editor", __name__)
