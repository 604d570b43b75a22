"""Tune the preprocessing and two kinds of model together, on a table with text and gaps."""

import numpy as np
import pandas as pd
from scipy.stats import loguniform
from sklearn.compose import ColumnTransformer
from sklearn.datasets import load_wine
from sklearn.impute import SimpleImputer
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MinMaxScaler, OneHotEncoder, StandardScaler
from sklearn.svm import SVC

from direct_sampler import DirectSearchCV

X, y = load_wine(return_X_y=True, as_frame=True)
X["hue"] = pd.qcut(X["hue"], 3, labels=["low", "middle", "high"])
X.loc[::7, "alcohol"] = np.nan
X_train, X_test, y_train, y_test = train_test_split(X, y, stratify=y, random_state=0)

numbers = Pipeline([("impute", SimpleImputer()), ("scale", StandardScaler())])
columns = ColumnTransformer([("text", OneHotEncoder(), ["hue"])], remainder=numbers)
pipeline = Pipeline([("columns", columns), ("model", SVC())])

preprocessing = {
    "columns__remainder__impute__strategy": ["mean", "median"],
    "columns__remainder__scale": [StandardScaler(), MinMaxScaler()],
}
spaces = [
    {**preprocessing, "model__C": loguniform(1e-2, 1e3), "model__gamma": loguniform(1e-4, 1)},
    {**preprocessing, "model": [KNeighborsClassifier()], "model__n_neighbors": range(1, 30)},
]

search = DirectSearchCV(pipeline, spaces, n_iter=24, cv=3).fit(X_train, y_train)

print("Candidates per dict:", [engine.n_evaluations for engine in search.engines_])
print("Best parameters:", search.best_params_)
print(f"Accuracy: {search.best_score_:.3f} in cross-validation")
print(f"Accuracy: {search.score(X_test, y_test):.3f} on held-out data")
