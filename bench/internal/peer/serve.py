
# This follows a script that defines the class Peer, and answers for it.
import json
import sys

import threadpoolctl


def about():
    found = threadpoolctl.ThreadpoolController().select(user_api="blas").info()
    blas = max(found, key=lambda library: library["internal_api"] == "openblas")  # it is preloaded, if it is there
    names = {"jax": "JAX", "torch": "PyTorch", "numpy": "NumPy", "scipy": "SciPy", "sklearn": "scikit-learn"}
    loaded = [f"{name} {sys.modules[module].__version__}" for module, name in names.items() if module in sys.modules]
    loaded.append(f"{blas['internal_api']} {blas['version']} with {blas.get('architecture')} kernels")
    return {"Kernels": blas.get("architecture", ""), "Text": ", ".join(loaded)}


def serve(peer):
    for line in sys.stdin:
        request = json.loads(line)
        do = request.pop("do")
        print(json.dumps(about() if do == "about" else getattr(peer, do)(**request)), flush=True)


serve(Peer())
