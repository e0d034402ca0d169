package stores

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// sample is a value that was seen a number of times.
type sample struct{ value, count float64 }

// summarize takes `sum`, `avg`, `min`, `max`, `count`, `last`, a percentile such as `p99`, or a count such as `TC(0.5:)`.
func summarize(statistic string, samples []sample) (point, error) {
	byValue := slices.SortedFunc(slices.Values(samples), func(a, b sample) int { return cmp.Compare(a.value, b.value) })
	sum, count := 0.0, 0.0
	for _, s := range samples {
		sum += s.value * s.count
		count += s.count
	}
	if bound, isTrimmed := strings.CutPrefix(statistic, "TC("); isTrimmed && count > 0 {
		return countAbove(strings.TrimSuffix(bound, ":)"), samples)
	} else if isTrimmed {
		return absent, nil
	}
	percentile, err := strconv.ParseFloat(strings.TrimPrefix(statistic, "p"), 64)
	if err != nil && !slices.Contains([]string{"sum", "avg", "min", "max", "count", "last"}, statistic) {
		return absent, fmt.Errorf("the statistic %q is not modelled", statistic)
	}
	if count == 0 {
		return absent, nil
	}
	switch statistic {
	case "sum":
		return point{value: sum}, nil
	case "avg":
		return point{value: sum / count}, nil
	case "count":
		return point{value: count}, nil
	case "last":
		return point{value: samples[len(samples)-1].value}, nil
	case "min":
		percentile = 0
	case "max":
		percentile = 100
	}
	seen := 0.0
	for _, s := range byValue {
		if seen += s.count; seen >= count*percentile/100 {
			return point{value: s.value}, nil
		}
	}
	return point{value: byValue[len(byValue)-1].value}, nil
}

func countAbove(bound string, samples []sample) (point, error) {
	limit, err := strconv.ParseFloat(bound, 64)
	var above point
	for _, s := range samples {
		if s.value > limit {
			above.value += s.count
		}
	}
	return above, err
}

var arithmetic = map[string]func(a, b float64) float64{
	"+": func(a, b float64) float64 { return a + b },
	"-": func(a, b float64) float64 { return a - b },
	"*": func(a, b float64) float64 { return a * b },
	"/": func(a, b float64) float64 { return a / b },
}

// finite drops the result of a division by zero, as both stores do.
func finite(value float64) point {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return absent
	}
	return point{value: value}
}
