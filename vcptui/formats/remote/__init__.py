"""Files at URLs, by way of fsspec. Nothing imports this package until a URL is used."""
