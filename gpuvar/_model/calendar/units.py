"""The units of time, and what people call them."""

# Days and weeks are missing, since their length depends on the shop's calendar.
SECONDS: dict[str, int] = {"seconds": 1, "minutes": 60, "hours": 3600}

# "m" is missing, since it is also metres, months and a three-point estimate's mode.
_NAMES = {
    "seconds": "s sec secs second seconds sek sekunde sekunden seg segundo segundos seconde secondes secondi",
    "minutes": "min mins minute minutes mn minuten minuto minutos minuti",
    "hours": "h hr hrs hour hours stunde stunden hora horas heure heures ore uur uren",
    "days": "d day days workday workdays tag tage día días dia dias jour jours giorni dagen",
    "weeks": "w wk wks week weeks woche wochen semana semanas semaine semaines settimane weken",
}
UNITS = tuple(_NAMES)
_UNIT_OF = {name: unit for unit, names in _NAMES.items() for name in names.split()}


def unit_named(text: str) -> str | None:
    """The one of `UNITS` that a word such as "Hrs." names, if any."""
    return _UNIT_OF.get(text.strip().removesuffix(".").casefold())
