import time

import numpy as np
import onnxruntime


class Peer:
    def version(self):
        return {"Text": "onnxruntime " + onnxruntime.__version__}

    def load(self, task):
        """Opens a model, and returns its largest difference from Saddle's outputs."""
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self.session = onnxruntime.InferenceSession(task, options)
        data = np.load("in.npz")
        self.feed = {"input": data["x"].astype(np.float32)}
        return {"Value": float(np.abs(self.session.run(None, self.feed)[0].ravel() - data["y"]).max())}

    def time(self, calls):
        start = time.process_time()
        for _ in range(calls):
            self.session.run(None, self.feed)
        return {"Value": (time.process_time() - start) / calls}


