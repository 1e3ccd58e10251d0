"""A genetic algorithm that maximises any function of a few numbers, and random search to compare it with.

Both draw every random number from their seed. So if the fitness is cached, as one that calls `train` is, a search
that was killed replays what it had done in moments and goes on from there.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecglib.parallel import in_parallel

Individual = dict[str, float]
Fitness = Callable[[Individual], float]

_MUTATION_CHANCE = 0.2  # for each gene, as Kantor (2022, section 6.3.7) has it for his counts of units
_NUDGE = 0.2  # a mutation's standard deviation, as a share of the gene's range
_ELITE = 2  # the best individuals, who live on unchanged
_SMALLEST_POPULATION = 4  # whose fitter half is two parents
_TRIES_FOR_A_NEW_CHILD = 50


@dataclass(frozen=True)
class Gene:
    """One number that the search may change.

    Attributes
    ----------
    low, high
        Its range, with both ends.
    whole
        Whether it is a count.
    log
        Whether its order of magnitude is what matters.
    """

    low: float
    high: float
    whole: bool = False
    log: bool = False

    def draw(self, rng: np.random.Generator) -> float:
        """Draw a value at random.

        Parameters
        ----------
        rng
            The source of random numbers.

        Returns
        -------
        Any value in the range.
        """
        if self.whole:
            return int(rng.integers(int(self.low), int(self.high), endpoint=True))
        share = rng.random()
        return self._moved(self.low, share)

    def nudge(self, value: float, rng: np.random.Generator) -> float:
        """Move a value at random, by about a fifth of the range.

        Parameters
        ----------
        value
            Where to start.
        rng
            The source of random numbers.

        Returns
        -------
        The new value, which may lie outside the range.
        """
        moved = self._moved(value, rng.normal(0, _NUDGE))
        return round(moved) if self.whole else moved

    def _moved(self, value: float, share: float) -> float:
        """`value` moved up by a share of the range."""
        if self.log:
            return value * (self.high / self.low) ** share
        return value + share * (self.high - self.low)


Genes = Mapping[str, Gene]


def select(population: Sequence[Individual], fitnesses: Sequence[float], count: int) -> list[Individual]:
    """Pick the fittest.

    Parameters
    ----------
    population
        The individuals.
    fitnesses
        One for each; higher is better, and NaN comes last.
    count
        How many to pick.

    Returns
    -------
    Those individuals, best first.
    """
    best_first = np.argsort(-np.asarray(fitnesses), kind="stable")
    return [population[index] for index in best_first[:count]]


def crossover(mother: Individual, father: Individual, rng: np.random.Generator) -> Individual:
    """Make a child.

    Parameters
    ----------
    mother, father
        A value for each gene, by its name.
    rng
        The source of random numbers.

    Returns
    -------
    An individual with each gene from one parent or the other, at even odds.
    """
    child = {}
    for name in mother:
        parent = mother if rng.random() < 0.5 else father
        child[name] = parent[name]
    return child


def mutate(
    individual: Individual, genes: Genes, rng: np.random.Generator, chance: float = _MUTATION_CHANCE
) -> Individual:
    """Nudge some genes.

    Parameters
    ----------
    individual
        A value for each gene, by its name.
    genes
        The range of each gene, by its name.
    rng
        The source of random numbers.
    chance
        The probability that a gene is nudged.

    Returns
    -------
    A new individual, whose genes may have left their ranges.
    """
    return {
        name: genes[name].nudge(value, rng) if rng.random() < chance else value for name, value in individual.items()
    }


def repair(individual: Individual, genes: Genes, rng: np.random.Generator) -> Individual:
    """Draw each gene anew that has left its range.

    Parameters
    ----------
    individual
        A value for each gene, by its name.
    genes
        The range of each gene, by its name.
    rng
        The source of random numbers.

    Returns
    -------
    A new individual, with every gene in its range.
    """
    return {
        name: value if genes[name].low <= value <= genes[name].high else genes[name].draw(rng)
        for name, value in individual.items()
    }


def evolve(
    fitness: Fitness, genes: Genes, population: int, generations: int, seed: int = 0, first: Sequence[Individual] = ()
) -> pd.DataFrame:
    """Breed from the fitter half, and always keep the two best.

    Parameters
    ----------
    fitness
        Scores an individual; higher is better.
    genes
        The range of each gene, by its name.
    population
        Individuals in each generation; at least 4.
    generations
        How many. The first is `random_search`'s first draws, unless `first` is given.
    seed
        Fixes every random number.
    first
        Individuals to start from, as Kantor starts from settings found by hand. Random ones fill up the population.

    Returns
    -------
    One row per evaluation, in order. The columns are `generation`, the genes and `fitness`.

    References
    ----------
    Kantor (2022), master's thesis, Brno University of Technology, section 6.3.7.

    Examples
    --------
    >>> genes = {"filters": Gene(1, 16, whole=True)}
    >>> tried = evolve(lambda one: -abs(one["filters"] - 7), genes, population=4, generations=6)
    >>> int(tried.loc[tried["fitness"].idxmax(), "filters"])
    7
    """
    if population < _SMALLEST_POPULATION or generations < 1:
        raise ValueError("a genetic search needs a population of at least 4, and at least one generation")
    if len(first) > population or any(one.keys() != genes.keys() for one in first):
        raise ValueError(f"`first` may hold at most {population} individuals, each with the genes {', '.join(genes)}")
    rng = np.random.default_rng(seed)
    newborn = [*first, *(_random(genes, rng) for _ in range(population - len(first)))]
    tried: list[Individual] = []
    survivors: list[Individual] = []
    rows: list[dict[str, float]] = []
    for generation in range(1, generations + 1):
        tried += newborn
        rows += _evaluated(fitness, newborn, generation)
        alive = survivors + newborn
        fitnesses = [rows[tried.index(one)]["fitness"] for one in alive]
        parents = select(alive, fitnesses, population // 2)
        survivors = parents[:_ELITE]
        newborn = []
        for _ in range(population - _ELITE):
            newborn.append(_child(parents, genes, rng, tried + newborn))
    return pd.DataFrame(rows)


def random_search(fitness: Fitness, genes: Genes, budget: int, seed: int = 0) -> pd.DataFrame:
    """Evaluate random individuals.

    Parameters
    ----------
    fitness
        Scores an individual; higher is better.
    genes
        The range of each gene, by its name.
    budget
        How many to evaluate.
    seed
        Fixes every random number.

    Returns
    -------
    One row for each, in the layout of `evolve`.
    """
    rng = np.random.default_rng(seed)
    return pd.DataFrame(_evaluated(fitness, [_random(genes, rng) for _ in range(budget)], generation=1))


def _random(genes: Genes, rng: np.random.Generator) -> Individual:
    return {name: gene.draw(rng) for name, gene in genes.items()}


def _child(parents: list[Individual], genes: Genes, rng: np.random.Generator, known: list[Individual]) -> Individual:
    # A clone would waste an evaluation, but a tiny search space may have nothing else left.
    for _ in range(_TRIES_FOR_A_NEW_CHILD):
        mother, father = rng.choice(len(parents), 2, replace=False)
        child = crossover(parents[mother], parents[father], rng)
        child = mutate(child, genes, rng)
        child = repair(child, genes, rng)
        if child not in known:
            break
    return child


def _evaluated(fitness: Fitness, individuals: list[Individual], generation: int) -> list[dict[str, float]]:
    values = in_parallel(fitness, individuals)
    return [{"generation": generation, **one, "fitness": value} for one, value in zip(individuals, values)]
