package main

import "github.com/saddle-go/saddle/datasets"

const labelFlags = "-source-labels or -target-labels"

// flagNames gives the flags for the options that the library's messages name.
var flagNames = datasets.OptionNames{
	"Labels": labelFlags, "Label": labelFlags, "Max": "-samples and -test", "Width": "-size", "Lambda": "-lambda", "Load": "auc or dro for a table",
}
