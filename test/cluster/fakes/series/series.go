// Package series accumulates counters and histograms, and writes them in Prometheus's text format.
package series

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Labels are rendered once, each followed by a comma, so that two sets join by concatenation.
type Labels string

var escapeValue = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// With renders alternating names and values.
func With(pairs ...string) Labels {
	var text strings.Builder
	for pair := range slices.Chunk(pairs, 2) {
		text.WriteString(pair[0] + `="` + escapeValue.Replace(pair[1]) + `",`)
	}
	return Labels(text.String())
}

// Histogram is a name with its buckets' upper bounds.
type Histogram struct {
	Name   string
	Bounds []float64
}

type identity struct {
	name   string
	labels Labels
}

type distribution struct {
	bounds []float64
	// Each bucket has its own count and sum here, and the last is for values above every bound.
	counts, sums []float64
}

// Set is what one exporter has counted.
//
// Steady traffic arrives in fractions of a request. They add up inside, and only whole requests are
// shown: values are exact without any randomness, and a series does not exist before its first request.
type Set struct {
	counters   map[identity]float64
	histograms map[identity]distribution
}

// NewSet returns an exporter that has seen nothing.
func NewSet() *Set {
	return &Set{map[identity]float64{}, map[identity]distribution{}}
}

// Count adds to a counter.
func (s *Set) Count(name string, labels Labels, count float64) {
	s.counters[identity{name, labels}] += count
}

// Observe records the same value a number of times.
func (s *Set) Observe(histogram Histogram, labels Labels, value, count float64) {
	id := identity{histogram.Name, labels}
	if _, known := s.histograms[id]; !known {
		buckets := len(histogram.Bounds) + 1
		s.histograms[id] = distribution{histogram.Bounds, make([]float64, buckets), make([]float64, buckets)}
	}
	bucket, _ := slices.BinarySearch(histogram.Bounds, value)
	s.histograms[id].counts[bucket] += count
	s.histograms[id].sums[bucket] += count * value
}

// Write exposes every series, with the labels that its scrape target adds.
func (s *Set) Write(out *bytes.Buffer, target Labels) {
	for id, count := range s.counters {
		if count >= 1 {
			WriteSample(out, id.name, target+id.labels, math.Floor(count))
		}
	}
	for id, observed := range s.histograms {
		observed.write(out, id.name, target+id.labels)
	}
}

func (d distribution) write(out *bytes.Buffer, name string, labels Labels) {
	buckets := make([]float64, len(d.counts))
	total, sum := 0.0, 0.0
	for i, count := range d.counts {
		if whole := math.Floor(count); whole > 0 {
			total += whole
			sum += d.sums[i] * whole / count
		}
		buckets[i] = total
	}
	if total == 0 {
		return
	}
	for i, bound := range d.bounds {
		WriteSample(out, name+"_bucket", labels+Labels(`le="`+strconv.FormatFloat(bound, 'f', -1, 64)+`"`), buckets[i])
	}
	WriteSample(out, name+"_bucket", labels+`le="+Inf"`, total)
	WriteSample(out, name+"_sum", labels, sum)
	WriteSample(out, name+"_count", labels, total)
}

// WriteSample exposes one value as it is.
func WriteSample(out *bytes.Buffer, name string, labels Labels, value float64) {
	out.WriteString(name)
	out.WriteByte('{')
	out.WriteString(string(labels))
	out.WriteString("} ")
	out.Write(strconv.AppendFloat(out.AvailableBuffer(), value, 'f', -1, 64))
	out.WriteByte('\n')
}
