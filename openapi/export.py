"""Write the API's schema to openapi.json, beside this file."""

import json
from pathlib import Path

from service.app import create_app

text = json.dumps(create_app().openapi(), indent=2, ensure_ascii=False)
Path(__file__).with_name("openapi.json").write_text(text + "\n", encoding="utf-8")
