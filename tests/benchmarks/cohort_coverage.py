"""How often a built-in subject who is left out falls inside the 5-95 % band of the rest."""

import numpy as np

from holterview.cohort.distribution import distribution
from holterview.cohort.library import BUILT_IN, built_in_cohort
from holterview.protocol import POOLS

CURVES = ("rmse", "rmsce", "rmsse")


def coverage(profiles, key, basis):
    """Each person counts once, by the share of their values that lie inside."""
    people = [profile.rows(key, basis) for profile in profiles]
    shares = []
    for index, own in enumerate(people):
        band = distribution(people[:index] + people[index + 1 :])
        own = own[~np.isnan(own)]
        shares.append(np.mean((band.p5 <= own) & (own <= band.p95)))
    return 100 * np.mean(shares)


def main():
    keys = [f"{curve}_{pool}" for curve in CURVES for pool in POOLS]
    print("| Cohort | Period | n | Single epochs inside (%) | Worst value | Medians inside (%) | Worst value |")
    print("|---|---|---:|---:|---|---:|---|")
    for cohort in map(built_in_cohort, BUILT_IN):
        for place, population in cohort.populations.items():
            profiles = [member.profiles[place] for member in cohort.members if place in member.profiles]
            cells = [cohort.name, place[0].replace("ALL", "all hours"), str(population.n)]
            for basis in ("epoch", "median"):
                shares = {key: coverage(profiles, key, basis) for key in keys}
                worst = min(shares, key=shares.get)
                cells += [f"{np.mean(list(shares.values())):.1f}", f"{shares[worst]:.1f} ({worst})"]
            print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
