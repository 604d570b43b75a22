"""Looking into pickles."""

import io
import pickle


def our_names_in(stored):
    """Every class or function of this project that loading the pickle looks up."""
    names = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("direct_"):
                names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Watcher(io.BytesIO(stored)).load()
    return names
