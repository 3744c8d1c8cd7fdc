package cli

import (
	"maps"
	"strconv"
	"strings"
	"unicode"

	"github.com/saddle-go/saddle/datasets"
)

// ReadingNames returns the flags of [Reading] by the options that they set, with more.
func ReadingNames(more datasets.OptionNames) datasets.OptionNames {
	names := datasets.OptionNames{
		"Ignore": "-ignore", "HeaderLine": "-header-line", "Delimiter": "-delimiter", "Decimal": "-decimal", "Encoding": "-encoding",
		"Array": "-array", "Width": "-width", "ZeroBased": "-zero-based",
		"Limits.Values": "-max-values", "Limits.Columns": "-max-columns", "Limits.LineBytes": "-max-line-bytes",
	}
	maps.Copy(names, more)
	return names
}

// TableNames returns the flags of [Tables] by the options that they set, with more.
func TableNames(more datasets.OptionNames) datasets.OptionNames {
	names := ReadingNames(datasets.OptionNames{
		"Label": "-label", "LabelColumn": "-label", "Categorical": "-categorical", "WordLabels": "-word-labels", "KeepCase": "-keep-case",
	})
	maps.Copy(names, more)
	return names
}

// asText keeps a spreadsheet from running a name as a formula.
func asText(name string) string {
	if _, err := strconv.ParseFloat(name, 64); err != nil && strings.IndexAny(name, "=+-@\t\r") == 0 {
		return "'" + name
	}
	return name
}

// AsCell returns a name as one cell of text among cells that tabs separate.
func AsCell(name string) string {
	if name = asText(name); strings.ContainsFunc(name, unicode.IsControl) || strings.HasPrefix(name, `"`) {
		return strconv.Quote(name)
	}
	return name
}
