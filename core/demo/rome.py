"""The sketch from which the demo is drawn.

A position is (east, north) in ten-thousandths of a degree from 12.4° E, 41.8° N.
"""

from __future__ import annotations

Position = tuple[int, int]

PLACES: dict[str, Position] = {
    "Popolo": (768, 1107),
    "Spagna": (828, 1060),
    "Porta Pinciana": (883, 1094),
    "Porta Pia": (1012, 1098),
    "Castro Pretorio": (1062, 1062),
    "Barberini": (886, 1037),
    "Quattro Fontane": (912, 1017),
    "Repubblica": (962, 1027),
    "Termini": (1005, 1010),
    "San Lorenzo": (1118, 985),
    "Santa Maria Maggiore": (985, 974),
    "Vittorio Emanuele": (1045, 948),
    "Manzoni": (1068, 903),
    "Porta Maggiore": (1150, 914),
    "San Giovanni": (1090, 858),
    "Labicana": (1020, 892),
    "Cavour": (938, 948),
    "Fori Imperiali": (878, 932),
    "Colosseo": (925, 908),
    "Magnanapoli": (872, 966),
    "Venezia": (825, 960),
    "Colonna": (803, 1012),
    "Argentina": (768, 958),
    "Navona": (720, 972),
    "Petroselli": (815, 912),
    "Circo Massimo": (885, 836),
    "Porta Metronia": (985, 826),
    "Caracalla": (958, 787),
    "Piramide": (812, 763),
    "Testaccio": (748, 772),
    "Portuense": (655, 790),
    "Trastevere": (722, 868),
    "Gianicolo": (622, 892),
    "San Pietro": (572, 1022),
    "Ottaviano": (574, 1093),
    "Lepanto": (655, 1113),
    "Piazza Cavour": (690, 1056),
}

# The Tiber, downstream. Each point has a junction on both banks: "Margherita left" is on the east.
RIVER: dict[str, Position] = {
    "Nenni": (714, 1124),
    "Margherita": (730, 1094),
    "Cavour": (741, 1053),
    "Umberto": (712, 1026),
    "Sant'Angelo": (672, 1019),
    "Vittorio": (636, 997),
    "Mazzini": (657, 954),
    "Sisto": (706, 924),
    "Garibaldi": (745, 912),
    "Palatino": (788, 887),
    "Ripa": (777, 857),
    "Sublicio": (752, 832),
    "Testaccio": (704, 790),
}
BRIDGES = (
    *("Nenni", "Margherita", "Cavour", "Umberto", "Vittorio", "Mazzini"),
    *("Garibaldi", "Palatino", "Sublicio", "Testaccio"),
)
FOOTBRIDGES = ("Sant'Angelo", "Sisto")

# Name, road class, and the places along it.
ROADS = (
    ("Muro Torto", "primary", "Margherita left, Popolo, Porta Pinciana, Porta Pia"),
    ("Viale Pretoriano", "primary", "Porta Pia, Castro Pretorio, San Lorenzo, Porta Maggiore"),
    ("Viale Castrense", "primary", "Porta Maggiore, San Giovanni, Porta Metronia, Caracalla"),
    ("Viale di Porta Ardeatina", "primary", "Caracalla, Piramide, Testaccio, Testaccio left"),
    ("Viale Aventino", "primary", "Piramide, Circo Massimo, Colosseo"),
    ("Via Cavour", "primary", "Termini, Santa Maria Maggiore, Cavour, Fori Imperiali"),
    ("Via Labicana", "primary", "Colosseo, Labicana, Manzoni, Porta Maggiore"),
    ("Via Petroselli", "primary", "Venezia, Petroselli, Palatino left"),
    ("Via dei Cerchi", "primary", "Palatino left, Circo Massimo, Caracalla"),
    ("Via dei Fori Imperiali", "secondary", "Venezia, Fori Imperiali, Colosseo"),
    ("Via Nazionale", "secondary", "Termini, Repubblica, Magnanapoli, Venezia"),
    ("Via del Corso", "secondary", "Popolo, Colonna, Venezia"),
    ("Corso Vittorio Emanuele", "secondary", "Venezia, Argentina, Navona, Vittorio left"),
    ("Via del Tritone", "secondary", "Cavour left, Colonna, Barberini, Porta Pinciana"),
    ("Via Sistina", "tertiary", "Popolo, Spagna, Barberini, Quattro Fontane"),
    ("Via XX Settembre", "secondary", "Quattro Fontane, Porta Pia"),
    ("Via Merulana", "secondary", "Santa Maria Maggiore, Labicana, San Giovanni"),
    ("Via Napoleone III", "primary", "Termini, Vittorio Emanuele, Manzoni, San Giovanni"),
    ("Via San Martino", "primary", "Termini, Castro Pretorio"),
    ("Via Claudia", "tertiary", "Colosseo, Porta Metronia"),
    ("Via Marmorata", "secondary", "Sublicio left, Piramide"),
    ("Via Arenula", "secondary", "Argentina, Garibaldi left"),
    ("Viale di Trastevere", "primary", "Garibaldi right, Trastevere, Portuense, Testaccio right"),
    ("Via del Gianicolo", "secondary", "Portuense, Gianicolo, San Pietro, Ottaviano"),
    ("Via della Conciliazione", "secondary", "San Pietro, Vittorio right"),
    ("Viale Giulio Cesare", "primary", "Ottaviano, Lepanto, Nenni right"),
    ("Via Marcantonio Colonna", "secondary", "Lepanto, Piazza Cavour, Cavour right"),
)

# Ground that side streets keep out of: name, kind and outline.
GROUNDS: tuple[tuple[str, str, tuple[Position, ...]], ...] = (
    ("Villa Borghese", "park", ((790, 1113), (884, 1102), (935, 1103), (925, 1135), (800, 1138))),
    ("Forum and Palatine", "park", ((833, 940), (908, 904), (880, 852), (825, 885))),
    ("Baths of Caracalla", "park", ((886, 820), (932, 791), (880, 783), (868, 802))),
    ("Janiculum", "park", ((580, 978), (612, 890), (630, 835), (590, 845), (562, 920))),
    ("Stazione Termini", "station", ((1018, 1003), (1034, 1013), (1092, 968), (1076, 958))),
)

# Name, trains or buses an hour, and the places served.
METRO_LINES = (
    (
        "Metro A",
        19,
        "Ottaviano, Lepanto, Popolo, Spagna, Barberini, Repubblica, Termini, Vittorio Emanuele,"
        " Manzoni, San Giovanni",
    ),
    ("Metro B", 11, "Castro Pretorio, Termini, Cavour, Colosseo, Circo Massimo, Piramide"),
)
BUS_LINES = (
    ("Bus 1", 11, "Termini, Repubblica, Magnanapoli, Venezia, Argentina, Navona, San Pietro"),
    ("Bus 2", 10, "Piramide, Sublicio left, Petroselli, Venezia, Colonna, Popolo"),
    ("Bus 3", 9, "Porta Maggiore, Manzoni, Labicana, Colosseo, Fori Imperiali, Venezia"),
    ("Bus 4", 8, "Portuense, Trastevere, Argentina, Venezia, Colonna, Barberini, Porta Pinciana"),
    ("Bus 5", 7, "Porta Pia, Termini, Santa Maria Maggiore, Labicana, San Giovanni"),
    ("Bus 6", 9, "Caracalla, Circo Massimo, Petroselli, Argentina, Navona, Piazza Cavour"),
)

# Id, name, place, and seconds on foot to the street.
LOTS = (("ST", "Stazione Termini", "Termini", 30.0), ("VP", "Via Petroselli", "Petroselli", 30.0))

# Place, residents, jobs, and commuters who enter the centre there by car.
ZONES = (
    ("Ottaviano", 900, 300, 900),
    ("Popolo", 400, 400, 600),
    ("Porta Pia", 700, 300, 1300),
    ("San Lorenzo", 900, 100, 1000),
    ("Porta Maggiore", 700, 100, 1100),
    ("San Giovanni", 900, 400, 1200),
    ("Caracalla", 200, 100, 1300),
    ("Piramide", 800, 200, 1200),
    ("Portuense", 700, 100, 1000),
    ("Gianicolo", 500, 0, 500),
    ("Trastevere", 700, 500, 0),
    ("San Pietro", 200, 600, 0),
    ("Navona", 300, 900, 0),
    ("Colonna", 100, 1300, 0),
    ("Spagna", 200, 1000, 0),
    ("Barberini", 200, 1200, 0),
    ("Repubblica", 200, 1300, 0),
    ("Venezia", 100, 1400, 0),
    ("Colosseo", 300, 900, 0),
    ("Vittorio Emanuele", 800, 700, 0),
)
