"""PyVRP and OR-Tools on a problem of the variant `routing`. Each gives routes, or None."""

import math
import tempfile
from pathlib import Path

import numpy as np
import vrplib


def _whole(problem):
    """Both take whole numbers, so distances with a decimal, and times, are multiplied by ten."""
    variant, cities = problem.variant, np.arange(problem.cities)
    scale = 1 if variant.closes is None else 10
    distances = np.rint(scale * problem.distances(cities[:, None], cities)).astype(int)
    if variant.closes is None:
        return distances, None, None
    windows = np.rint(scale * np.column_stack([variant.opens, variant.closes])).astype(int)
    return distances, windows, np.rint(scale * (cities > 0) * variant.service).astype(int)


def pyvrp(problem, seconds, seed):
    """With its defaults."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    variant, (distances, windows, service) = problem.variant, _whole(problem)
    data = {"DIMENSION": problem.cities, "CAPACITY": int(variant.capacity)}
    data |= {"VEHICLES": variant.vehicles} if variant.vehicles else {}
    data |= {"EDGE_WEIGHT_TYPE": "EXPLICIT", "EDGE_WEIGHT_FORMAT": "FULL_MATRIX"}
    data |= {"EDGE_WEIGHT_SECTION": distances, "NODE_COORD_SECTION": problem.coordinates}
    data |= {"DEMAND_SECTION": variant.demands.astype(int), "DEPOT_SECTION": [1]}
    if windows is not None:
        data |= {"TIME_WINDOW_SECTION": windows, "SERVICE_TIME_SECTION": service}
    with tempfile.TemporaryDirectory() as folder:
        vrplib.write_instance(path := Path(folder, "problem.vrp"), data)
        model = pyvrp.read(path)
    best = pyvrp.solve(model, MaxRuntime(seconds), seed, collect_stats=False).best
    routes = [[stop.idx + 1 for stop in route if stop.is_client()] for route in best.routes()]
    return routes if best.is_feasible() else None


def or_tools(problem, seconds, seed):
    """Guided local search, with no callback into Python and vehicles to spare."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    variant, (distances, windows, service) = problem.variant, _whole(problem)
    vehicles = variant.vehicles or math.ceil(1.2 * variant.demands.sum() / variant.capacity) + 3
    manager = pywrapcp.RoutingIndexManager(problem.cities, vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(distances.tolist()))
    demands = model.RegisterUnaryTransitVector(variant.demands.astype(int).tolist())
    model.AddDimension(demands, 0, int(variant.capacity), True, "load")
    settings, first = (
        pywrapcp.DefaultRoutingSearchParameters(),
        routing_enums_pb2.FirstSolutionStrategy,
    )
    settings.first_solution_strategy = first.PATH_CHEAPEST_ARC
    if windows is not None:
        times = model.RegisterTransitMatrix((distances + service[:, None]).tolist())
        model.AddDimension(times, int(windows[0, 1]), int(windows[0, 1]), False, "time")
        for city in range(1, problem.cities):
            start = model.GetDimensionOrDie("time").CumulVar(manager.NodeToIndex(city))
            start.SetRange(*windows[city].tolist())
        settings.first_solution_strategy = first.PARALLEL_CHEAPEST_INSERTION
    guided = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.local_search_metaheuristic = guided
    settings.time_limit.FromMilliseconds(int(1000 * seconds))
    if (found := model.SolveWithParameters(settings)) is None:
        return None
    routes = [[] for _ in range(vehicles)]
    for vehicle, route in enumerate(routes):
        index = model.Start(vehicle)
        while not model.IsEnd(index := found.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index))
    return routes


PEERS = {"PyVRP": pyvrp, "OR-Tools": or_tools}
