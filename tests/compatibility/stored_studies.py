"""The objectives of the stored studies. They must stay as they are, like the files."""

import optuna


def leaves(trial):
    depth = trial.suggest_int("depth", 1, 4)
    return abs(depth - 3) + abs(trial.suggest_int("leaves", 2, 2**depth) - 7) / 8


def shares(trial):
    a = trial.suggest_float("a", 0, 1)
    b = trial.suggest_float("b", 0, 1 - a)
    return (a - 0.75) * (a - 0.75) + (b - 0.125) * (b - 0.125)


def small(trial, high=2):
    return trial.suggest_categorical("c", [0.5, 0, 2]) + trial.suggest_int("n", 1, high)


def untidy(trial):
    """Branches that raise, return no number and prune, beside one with a parameter of its own."""
    kind = trial.suggest_categorical("kind", ["raises", "none", "good", "prunes", "plain"])
    if kind == "raises":
        raise ArithmeticError
    n = trial.suggest_int("n", 1, 3)
    if kind == "prunes":
        trial.report(n, 0)
        raise optuna.TrialPruned
    if kind == "good":
        return n + trial.suggest_int("extra", 0, 3) / 4
    return None if kind == "none" else 5 + n


def two_objectives(trial):
    return shares(trial), trial.params["a"]


def branches(trial, high=2, has_bias=False):
    """The stored study ran it as it is, then with high=4, then with a bias too."""
    model = trial.suggest_categorical("model", ["a", "b", "c"])
    value = abs(trial.suggest_int(model, 1, high if model == "b" else 2) - 3) + (model != "b")
    return value + trial.suggest_int("bias", 0, 2) / 4 if has_bias else value


def plane(trial):
    x, y = trial.suggest_float("x", -5, 10), trial.suggest_float("y", 0, 15)
    return (x - 1) * (x - 1) + (y - 4) * (y - 4)
