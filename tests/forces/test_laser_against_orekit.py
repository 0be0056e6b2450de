"""The laser range, part by part, against Orekit's."""

import jpype
import numpy as np
import pytest
from orekit_peer import START, java, java_body, java_date

import symgrav
from symgrav import formats
from symgrav.constants import EARTH_GM
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.laser import stations
from symgrav.dynamics.observables import standard_types
from symgrav.model.network import Network, local_axes
from symgrav.theory.forces.third_body import GM_MOON, GM_SUN

TIMES = symgrav.Epochs.parse(START).shifted(np.arange(0, 3 * 86400, 7000)).nanoseconds
AT = Environment(TIMES, TIMES[0])
PLACES = {"7090": [-2389007.8, 5043329.5, -3078523.9], "7840": [4033463.4, 23662.8, 4924305.3]}


def displaced(model, place):
    j = java()
    arguments = j.conventions.getNutationArguments(j.ut1)
    dates = (arguments.evaluateAll(java_date(j.o, time)) for time in TIMES)
    return np.array(
        [model.displacement(date, j.itrf, j.vector(*place)).toArray() for date in dates]
    )


def ellipsoid():
    return java().o.bodies.OneAxisEllipsoid(6378137.0, 1 / 298.257222101, java().itrf)


@pytest.mark.parametrize("place", PLACES.values())
def test_the_solid_tide(place):
    j, masses = java(), (GM_SUN / (EARTH_GM + GM_MOON), EARTH_GM / GM_MOON)
    sky = java_body("sun", GM_SUN), java_body("moon", GM_MOON)
    model = j.o.models.earth.displacement.TidalDisplacement(
        6378136.6, *masses, *sky, j.conventions, False
    )
    right = displaced(model, place)
    assert (
        np.abs(stations.solid_tide(AT, np.array(place)) - right).max()
        < 3e-4
        < 0.1
        < np.abs(right).max()
    )


@pytest.mark.parametrize("name", PLACES)
def test_ocean_loading(data, name):
    j, folder, place = java(), data / "slr/stations", np.array(PLACES[name])
    loading = Network.joined(formats.read(folder)).loading(name, place)
    displacement = j.o.models.earth.displacement
    parsed = displacement.OceanLoadingCoefficientsBlqParser().parse(
        j.o.data.DataSource(str(folder / "ilrsStations.blq"))
    )
    (own,) = (one for one in parsed if str(one.getSiteName()).strip() == loading.name)
    right = displaced(displacement.OceanLoading(ellipsoid(), own), place)
    assert (
        np.abs(stations.ocean_loading(AT, place, loading) - right).max()
        < 3e-4
        < 5e-3
        < np.abs(right).max()
    )


def test_the_pole_tide_is_the_love_numbers_response_to_the_centrifugal_potential():
    """Orekit has no pole tide for stations."""
    place, (m1, m2) = np.array(PLACES["7090"]), AT.wobble[0]

    def potential(x):
        return -(7.292115e-5**2) * x[2] * (m1 * x[0] + m2 * x[1])

    up = place / np.linalg.norm(place)
    slope = np.array([potential(place + d) - potential(place - d) for d in np.eye(3)]) / 2
    right = (0.6207 * potential(place) * up + 0.0836 * 6.371e6 * (slope - (slope @ up) * up)) / 9.80
    assert np.abs(stations.pole_tide(AT, place)[0] - right).max() < 0.03 * np.abs(right).max()


@pytest.mark.parametrize(("elevation", "wavelength"), [(10, 532e-9), (35, 1064e-9), (80, 532e-9)])
def test_the_light_path_the_shapiro_delay_and_the_troposphere(elevation, wavelength):
    j, place, at = java(), np.array(PLACES["7090"]), Environment(TIMES[:1], TIMES[0])
    o, axes, date = j.o, local_axes(place), java_date(j.o, TIMES[0])
    point = ellipsoid().transform(j.vector(*place), j.itrf, date)
    # The satellite is placed with Orekit's rotation, so that the frames' millimetre stays out.
    turn = j.itrf.getStaticTransformTo(j.gcrf, date)
    rotation = np.array([turn.transformVector(j.vector(*axis)).toArray() for axis in np.eye(3)]).T
    vars(at)["rotation"], rise = rotation[None], np.radians(elevation)
    x, v = (
        rotation @ (place + 7e6 * axes @ [np.cos(rise), 0, np.sin(rise)]),
        np.array([3e3, -4e3, 2e3]),
    )
    state = np.r_[x, v, -EARTH_GM * x / np.linalg.norm(x) ** 3][None]

    def ours(pressure, humidity):
        given = {
            "displacement": np.zeros(3),
            "zenith": axes[:, 2],
            "height": point.getAltitude(),
            "temperature": 295.0,
        }
        given |= {
            "pressure": pressure,
            "humidity": humidity,
            "wavelength": wavelength,
            "centre_of_mass": 0.0,
        }
        return (
            standard_types()["laser_range"]
            .predict(at, [state], symgrav.Station("", tuple(place)), given)
            .y[0, 0]
        )

    measurements, frame = (
        o.estimation.measurements,
        o.frames.TopocentricFrame(ellipsoid(), point, "site"),
    )
    station = measurements.GroundStation(frame, j.history, [])
    for driver in (
        station.getPrimeMeridianOffsetDriver(),
        station.getPolarOffsetXDriver(),
        station.getPolarOffsetYDriver(),
    ):
        driver.setReferenceDate(date)
    orbit = o.orbits.CartesianOrbit(
        o.utils.PVCoordinates(j.vector(*x), j.vector(*v)), j.gcrf, date, EARTH_GM
    )
    received = date.shiftedBy(float(2 * ours(0, 0) / 299792458))
    one = measurements.Range(
        station, True, received, 0.0, 1.0, 1.0, measurements.ObservableSatellite(0)
    )
    states = jpype.JArray(o.propagation.SpacecraftState)([o.propagation.SpacecraftState(orbit)])
    geometric = one.estimateWithoutDerivatives(states).getEstimatedValue()[0]
    one.addModifier(measurements.modifiers.ShapiroRangeModifier(EARTH_GM))
    vacuum = one.estimateWithoutDerivatives(states).getEstimatedValue()[0]
    assert abs(ours(0, 0) - vacuum) < 2e-5 < 3e-3 < vacuum - geometric

    weather = o.models.earth.weather
    wet = weather.water.CIPM2007().waterVaporPressure(98000.0, 295.0, 0.6)
    air = weather.PressureTemperatureHumidity(
        point.getAltitude(), 98000.0, 295.0, wet, np.nan, np.nan
    )
    model = o.models.earth.troposphere.MendesPavlisModel(
        weather.ConstantPressureTemperatureHumidityProvider(air),
        wavelength,
        o.utils.units.Unit.METRE,
    )
    line = frame.getTrackingCoordinates(
        orbit.shiftedBy(7e6 / 299792458).getPosition(), j.gcrf, date
    )
    right = model.pathDelay(line, point, [], date).getDelay()
    assert abs(ours(98000.0, 0.6) - ours(0, 0) - right) < 1e-4
