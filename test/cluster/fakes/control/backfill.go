package control

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"math"
	"net/http"
	"slices"

	"github.com/klauspost/compress/snappy"
	"google.golang.org/protobuf/encoding/protowire"

	"cdk-progressive-delivery/test/cluster/fakes/controlplane"
)

// staleMarker is what Prometheus stores when a scrape no longer has a series.
const staleMarker = 0x7ff0000000000002

type pastSeries struct {
	Labels map[string]string `json:"labels"`
	// Samples are pairs of a time in milliseconds and a value, which is null where the series ends.
	Samples [][2]*float64 `json:"samples"`
}

// backfill gives Prometheus samples of the past, by remote write.
func backfill(all []pastSeries) error {
	var message []byte
	for _, series := range all {
		message = appendBytes(message, 1, series.encode())
	}
	body := bytes.NewReader(snappy.Encode(nil, message))
	response, err := http.Post(controlplane.PrometheusURL+"/api/v1/write", "application/x-protobuf", body)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusNoContent {
		reason, _ := io.ReadAll(response.Body)
		return fmt.Errorf("Prometheus refused the samples: %s", reason)
	}
	return nil
}

// encode writes a `prometheus.TimeSeries`. Its generated type is in a module too large to add for this.
func (s pastSeries) encode() (series []byte) {
	for _, name := range slices.Sorted(maps.Keys(s.Labels)) {
		series = appendBytes(series, 1, appendBytes(appendBytes(nil, 1, []byte(name)), 2, []byte(s.Labels[name])))
	}
	for _, pair := range s.Samples {
		value := uint64(staleMarker)
		if pair[1] != nil {
			value = math.Float64bits(*pair[1])
		}
		sample := protowire.AppendFixed64(protowire.AppendTag(nil, 1, protowire.Fixed64Type), value)
		sample = protowire.AppendVarint(protowire.AppendTag(sample, 2, protowire.VarintType), uint64(*pair[0]))
		series = appendBytes(series, 2, sample)
	}
	return series
}

func appendBytes(message []byte, field protowire.Number, value []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(message, field, protowire.BytesType), value)
}
