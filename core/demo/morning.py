"""What makes the sketch a city to study: parking, travellers and counts. All are made up."""

from __future__ import annotations

from .rome import Position

# Money is in euros. Residents' cars hold most kerb spaces, and the lots' constant is lower than
# the preset's, which was fitted to the longer trips of a region.
SETTINGS = (
    ("CURRENCY", "€", "for the reports"),
    ("VALUE_OF_TIME", "12", "euros an hour"),
    ("FARE", "1.5", "euros a trip"),
    ("CAR_COST_PER_KM", "0.25", "euros"),
    ("PARKING_PRICE", "5", "euros a day in the Centro Storico"),
    ("PERIOD_HOURS", "1", "07:30 to 08:30"),
    ("SPACES_PER_KM", "110", "those that residents leave free"),
    ("LOT_PENALTY", "1500", "trips within a centre are short"),
    ("GAP", "0.0001", "enough for a map"),
)
PROFILE = (("07:30", 0.2), ("07:45", 0.3), ("08:00", 0.3), ("08:15", 0.2))

# Name, share of the trips, value of time, and whether the employer pays for parking.
GROUPS = (
    ("lower incomes", 0.35, 8.0, False),
    ("higher incomes", 0.5, 16.0, False),
    ("parking paid by employer", 0.15, 16.0, True),
)

# Id, name, place, spaces, price, and the cars that were counted.
LOTS = (
    ("OT", "Ottaviano", "Ottaviano", 500, 2.0, 450),
    ("CP", "Castro Pretorio", "Castro Pretorio", 900, 1.5, 810),
    ("SG", "San Giovanni", "San Giovanni", 600, 1.0, 580),
    ("PI", "Piramide", "Piramide", 1100, 2.0, 890),
    ("ST", "Stazione Termini", "Termini", 400, 2.0, 400),
    ("VP", "Via Petroselli", "Petroselli", 300, 3.0, 280),
)
# The scheme to appraise is this lot.
NEW_LOT = ("MA", "Manzoni", "Manzoni", 500, 1.5, None)

# Name, price, kerb spaces, and outline. Outside these, the kerb is free. The first has
# the street parking price, so that a price sweep has a price to change.
DISTRICTS: tuple[tuple[str, float | None, int, tuple[Position, ...]], ...] = (
    (
        "Centro Storico",
        None,
        700,
        ((745, 1085), (850, 1080), (850, 945), (790, 925), (715, 935), (660, 990), (750, 1025)),
    ),
    ("Termini", 4.0, 750, ((850, 1080), (985, 1075), (1030, 1020), (1010, 960), (850, 945))),
    ("Trastevere", 3.0, 250, ((660, 925), (740, 895), (765, 865), (730, 835), (660, 850))),
)
OUTSIDE = "Elsewhere"  # the district of all other zones
GARAGE_PRICE, GARAGE_SPACES_PER_JOB = 7.0, 0.4

# The observations, and the cars in LOTS, come from a run with other constants, and all but the
# shares have random errors. So the city fits them roughly, and can be calibrated.

# District, and the shares that drive, park and ride, take transit and walk.
SHARES = (
    ("Centro Storico", 0.46, 0.18, 0.29, 0.07),
    ("Termini", 0.43, 0.2, 0.31, 0.06),
    ("Trastevere", 0.56, 0.1, 0.28, 0.06),
    (OUTSIDE, 0.51, 0.14, 0.29, 0.06),
)
# Route, and its passengers in both directions.
BOARDINGS = (
    *(("Metro A", 5100), ("Metro B", 2100), ("Bus 1", 1750), ("Bus 2", 1310)),
    *(("Bus 3", 930), ("Bus 4", 1710), ("Bus 5", 680), ("Bus 6", 500)),
)
# Street, and the cars in both directions on its middle block.
COUNTS = (
    ("Muro Torto", 1100),
    ("Viale Pretoriano", 1260),
    ("Viale Castrense", 1170),
    ("Viale di Porta Ardeatina", 700),
    ("Viale Aventino", 660),
    ("Via Cavour", 720),
    ("Via Labicana", 580),
    ("Via dei Cerchi", 800),
    ("Via Nazionale", 470),
    ("Corso Vittorio Emanuele", 650),
    ("Via XX Settembre", 280),
    ("Viale di Trastevere", 360),
    ("Viale Giulio Cesare", 870),
    ("Ponte Garibaldi", 690),
    ("Ponte Vittorio", 770),
)
