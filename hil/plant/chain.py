"""A row of heat capacities, each linked to the next and to its surroundings."""


def advance(
    temps_c: list[float],
    capacities_j_per_k: list[float],
    links_w_per_k: list[float],
    leaks_w_per_k: list[float],
    sources_w: list[float],
    dt_s: float,
) -> None:
    """One backward Euler step, in place, which is stable for any `dt_s`.

    Node i gains `sources_w[i] - leaks_w_per_k[i] * T`. Link i joins it to node i + 1; the last link is 0.
    """
    shares = []
    behind = share = partial = 0.0
    for node, ahead in enumerate(links_w_per_k):
        inertia = capacities_j_per_k[node] / dt_s
        pivot = inertia + leaks_w_per_k[node] + ahead + behind * (1 - share)
        temps_c[node] = partial = (inertia * temps_c[node] + sources_w[node] + behind * partial) / pivot
        share = ahead / pivot
        shares.append(share)
        behind = ahead
    for node in range(len(shares) - 2, -1, -1):
        temps_c[node] += shares[node] * temps_c[node + 1]
