// Package models holds ready-made min-max objectives. Each is written with
// package graph alone, so none contains a derivative.
//
// A constructor checks its configuration and builds the graph. The model's
// Problem method gives what minimax.Solve takes, and its other methods read the
// result. Data is a mat.Matrix with one row for each sample; a *sparse.CSR stays
// sparse throughout. Models use their data in place, so do not change it
// afterwards.
//
// For a network of your own, chain each [Layer] in a [Network], and give its output
// to a loss such as [CrossEntropy]. [Trained] and [Capture] turn what was trained into a
// [Predictor], which serves predictions and is saved as NumPy arrays or as ONNX.
package models
