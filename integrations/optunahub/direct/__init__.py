from direct_optuna import DirectSampler

__all__ = ["DirectSampler"]
