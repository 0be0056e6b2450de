"""How the names of the code are typeset, and what the inputs are."""

from symgrav.theory._typesetting.characters import identifier
from symgrav.theory._vectors.algebra import IDENTITY, UNITS

FIXED = {unit.name: rf"\hat{{\mathbf{{{unit.name[-1]}}}}}" for unit in UNITS}
FIXED[IDENTITY.name] = r"\mathbf{I}"
FIXED_MEANINGS = {unit.name: f"the unit vector along {unit.name[-1]}" for unit in UNITS}
FIXED_MEANINGS[IDENTITY.name] = "the unit matrix"

_PLANETS = ("mercury", "venus", "earth", "mars", "jupiter", "saturn")
_STATES = {"x": "position", "v": "velocity", "a": "acceleration"}
_LINK = {
    "receiver": "the receiver's position", "zenith_down": "the receiver's zenith",
    "sender": "the transmitter's position", "zenith_up": "the transmitter's zenith",
    "w": "the transmitter's velocity", "u": "the body's velocity", "sun": "the Sun's position",
}  # fmt: skip
INPUTS = {
    **{
        f"{key}{i}": (identifier(f"{key}{i}", True), f"the {which} satellite's {quantity}")
        for key, quantity in _STATES.items()
        for i, which in ((1, "first"), (2, "second"))
    },
    **{
        f"{key}_{moment}": (identifier(f"{key}_{moment}", True), f"{meaning} at the {moment}")
        for key, meaning in ({k: f"the {name}" for k, name in _STATES.items()} | _LINK).items()
        for moment in ("start", "end")
    },
    **{key: (identifier(key, True), f"the {quantity}") for key, quantity in _STATES.items()},
    **{p: (rf"\mathbf{{x}}_{{\mathrm{{{p.title()}}}}}", f"the position of {p.title()}") for p in _PLANETS},
    "t": ("t", "the time"),
    "arc_time": (r"\tau", "the time since the start of the arc"),
    "sun": (r"\mathbf{x}_{\odot}", "the position of the Sun"),
    "sun_velocity": (r"\mathbf{v}_{\odot}", "the velocity of the Sun"),
    "moon": (r"\mathbf{x}_{\mathrm{M}}", "the position of the Moon"),
    "station": (r"\mathbf{x}_{\mathrm{S}}", "the position of the station"),
    "station_velocity": (r"\mathbf{v}_{\mathrm{S}}", "the velocity of the station"),
    "rotation": (r"\mathbf{U}", "the rotation from body-fixed to inertial axes"),
    "attitude": (r"\mathbf{A}", "the rotation from the satellite's to inertial axes"),
    "gravity_gradient": (r"\mathbf{G}", "the gravity gradient"),
    "density": (r"\rho", "the density of the air"),
    "wobble": (r"\mathrm{wobble}", "the pole's offset from the secular pole"),
    "love_corrections": (r"\delta K", "the frequency-dependent solid tide in C20 to S22"),
}  # fmt: skip

# The textbooks' letters for names in the standard forces and types. Users' names stay as they are.
_SCALARS = {
    "LIGHT": "c", "GM_EARTH": r"GM_{\oplus}", "EARTH_GM": r"GM_{\oplus}", "GM_SUN": r"GM_{\odot}",
    "GM_MOON": r"GM_{\mathrm{M}}", "GM_PLANETS": "GM", "gm": "GM", "EARTH_RATE": r"\omega_{\oplus}",
    "EARTH_RADIUS": r"R_{\oplus}", "EQUATOR": "a_{e}", "k2": "k_{2}",
    "body_gm": "GM", "momentum": "J_{0}", "spin": r"\omega", "equator": "a_{e}", "flattening": "f",
    "PRESSURE": r"P_{\odot}", "SUN_RADIUS": r"R_{\odot}", "scale": r"\kappa",
    "coefficient": "C_{D}", "reflectivity": "C_{R}", "area_to_mass": "(A/m)",
    "base_density": r"\rho_{0}", "base_height": "h_{0}", "scale_height": "H", "air": r"\rho",
    "height": "h", "e2": r"\epsilon", "z2": "Z", "p2": "P", "stretch": "k", "surface": "S",
    "excess": "q", "sunlit": r"\nu", "apart": r"\gamma", "distance": r"\rho", "delay": r"\tau",
    "bias": "b", "radial": "a_{R}", "along": "a_{T}", "cross": "a_{N}", "change": r"\dot{\rho}",
    "cos": "C", "sin": "S", "sine": "s", "square": "q", "polynomial": "p",
    **{
        f"{axis}_{term}": f"{stem}_{{{index}}}"
        for axis, index in (("radial", "R"), ("along", "T"), ("cross", "N"))
        for term, stem in (("cos", "c"), ("sin", "s"), ("rate", r"\dot{a}"))
    },
}  # fmt: skip
_VECTORS = {
    "relative": r"\mathbf{v}_{r}", "spin": r"\mathbf{J}", "dragged": r"\mathbf{w}",
    "radial": r"\mathbf{e}_{R}", "cross": r"\mathbf{e}_{N}", "toward": r"\mathbf{s}",
    "line": r"\mathbf{d}", "motion": r"\dot{\mathbf{d}}", "push": r"\mathbf{p}",
    "pole": r"\mathbf{n}", "fixed": r"\mathbf{y}", "bias": r"\mathbf{b}",
}  # fmt: skip


def letter(name: str, rank: int, standard: bool) -> str:
    letters = (_VECTORS if rank else _SCALARS) if standard else {}
    return letters.get(name) or identifier(name.strip("_") or "w", rank > 0)
