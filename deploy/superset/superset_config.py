"""Superset's settings for Meterline. Name this file in SUPERSET_CONFIG_PATH, or copy from it.

Superset reads its own secret from SUPERSET_SECRET_KEY, and keeps its state in SUPERSET_HOME.
"""

# Superset's default policy lets its pages load a tracking pixel. This one allows no other host.
TALISMAN_ENABLED = True
TALISMAN_CONFIG = {
    "content_security_policy": {
        "base-uri": ["'self'"],
        "default-src": ["'self'"],
        "img-src": ["'self'", "blob:", "data:"],
        "worker-src": ["'self'", "blob:"],
        "object-src": ["'none'"],
        "style-src": ["'self'", "'unsafe-inline'"],
        "script-src": ["'self'", "'strict-dynamic'"],
    },
    "content_security_policy_nonce_in": ["script-src"],
    # Set both to True behind HTTPS.
    "force_https": False,
    "session_cookie_secure": False,
}

# Okabe and Ito's colours, which colour-blind readers can tell apart.
EXTRA_CATEGORICAL_COLOR_SCHEMES = [
    {
        "id": "meterline",
        "label": "Meterline",
        "description": "Safe for colour-blind readers",
        "colors": ["#0072B2", "#E69F00", "#39434D", "#56B4E9", "#D55E00", "#009E73", "#CC79A7"],
    },
    # Superset gives a band's line, edges and dots a colour each, unless there is only one.
    {"id": "meterline_band", "label": "Meterline band", "colors": ["#0072B2"]},
]
