"""The paper's letters: how each is typeset, and what it stands for."""

Letters = dict[str, tuple[str, str]]

LETTERS: Letters = {
    # Time
    "t": ("t", "the time"),
    "t_0": ("t_0", "the start of the arc"),
    "tau": (r"\tau", "a time of integration"),
    "eta": (r"\eta", "a time of integration"),
    **{f"t_{k}": (f"t_{{{k}}}", "a time of integration") for k in range(1, 41)},
    "t_#": ("t", "the time of a node"),
    "h": ("h", "the length of a step"),
    **{index: (index, "the number of a node") for index in "ijk"},
    # The motion
    "I": (r"\mathbf{I}", "the identity matrix"),
    "x": (r"\mathbf{x}", "the position"),
    "v": (r"\mathbf{v}", "the velocity"),
    "z": (r"\mathbf{z}", "position and velocity in one vector"),
    "p": (r"\mathbf{p}", "the parameters of the forces"),
    "a": (r"\mathbf{a}", "the acceleration"),
    "r": ("r", "the distance from the centre"),
    "x_0": (r"\mathbf{x}_0", "the initial position"),
    "v_0": (r"\mathbf{v}_0", "the initial velocity"),
    # The field
    "GM": ("GM", "the gravitational constant times the body's mass"),
    "R": ("R", "the reference radius"),
    "N": (r"N_{\mathrm{max}}", "the highest degree"),
    "l": ("l", "the degree"),
    "m": ("m", "the order"),
    "C_lm": ("C", "a cosine coefficient"),
    "S_lm": ("S", "a sine coefficient"),
    "ΔC": (r"\Delta C", "the correction to a cosine coefficient"),
    "ΔS": (r"\Delta S", "the correction to a sine coefficient"),
    "C_20": ("C_{20}", "the coefficient of the flattening"),
    "P_lm": ("P", "the normalised Legendre function"),
    "p^c": (r"\mathbf{p}^c", "the acceleration by a unit cosine coefficient"),
    "p^s": (r"\mathbf{p}^s", "the acceleration by a unit sine coefficient"),
    "lambda": (r"\lambda", "the longitude"),
    "theta": (r"\theta", "the colatitude"),
    "omega": (r"\omega_e", "the Earth's rate of rotation"),
    # The reference, and the corrections to it
    "x_r": (r"\mathbf{x}^0", "the nominal position"),
    "v_r": (r"\mathbf{v}^0", "the nominal velocity"),
    "z_r": (r"\mathbf{z}^0", "the nominal state"),
    "p_r": (r"\mathbf{p}^0", "the approximate parameters"),
    "x_0r": (r"\mathbf{x}^0_0", "the approximate initial position"),
    "v_0r": (r"\mathbf{v}^0_0", "the approximate initial velocity"),
    "Δx": (r"\Delta\mathbf{x}", "the correction to the reference position"),
    "Δv": (r"\Delta\mathbf{v}", "the correction to the reference velocity"),
    "Δz": (r"\Delta\mathbf{z}", "the correction to position and velocity"),
    "Δp": (r"\Delta\mathbf{p}", "the correction to the parameters"),
    "Δx_0": (r"\Delta\mathbf{x}_0", "the correction to the initial position"),
    "Δv_0": (r"\Delta\mathbf{v}_0", "the correction to the initial velocity"),
    "Δz_0": (r"\Delta\mathbf{z}_0", "the correction to the initial state"),
    "δx": (r"\delta\mathbf{x}_0", "what the reference misses of its own integral equation"),
    "δv": (r"\delta\mathbf{v}_0", "what the reference's velocity misses of its equation"),
    "G": (r"\mathbf{F}_{ax}", "the acceleration's derivative to position"),
    "H": (r"\mathbf{F}_{av}", "the acceleration's derivative to velocity"),
    "P": (r"\mathbf{F}_{ap}", "the acceleration's derivative to the parameters"),
    "A": (r"\mathbf{A}^x", "minus the gravity gradient of a point mass"),
    "A_20": (r"\mathbf{A}^c_{20}", "the gravity gradient of a unit coefficient of the flattening"),
    **{
        f"{name}^{axis}": (f"{letter}^{axis}", f"the {quantity}'s {role}")
        for axis, quantity in (("x", "position"), ("v", "velocity"))
        for name, letter, role in (
            ("D_x", r"\mathbf{D}_x", "partials to the initial position"),
            ("D_v", r"\mathbf{D}_v", "partials to the initial velocity"),
            ("d", r"\mathbf{d}", "partials to the parameters"),
            ("l", r"\mathbf{l}_0", "constant term"),
        )
    },
}
# Where the reference is the measured orbit.
MEASURED: Letters = {
    "x_r": (r"\mathbf{x}_o", "the measured position"),
    "v_r": (r"\mathbf{v}_o", "the velocity of the measured orbit"),
}
