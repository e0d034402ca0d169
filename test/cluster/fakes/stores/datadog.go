package stores

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"time"

	"cdk-progressive-delivery/test/cluster/fakes/world"
)

// History tells what the pods did in a period.
type History func(from, to time.Time) []world.Activity

// The agent flushes at this interval, so no series has finer points.
const datadogInterval = 10 * time.Second

// A moving rollup gives each point the aggregate of the seconds that lead up to it.
var movingRollup = regexp.MustCompile(`moving_rollup\((.+?), (\d+), '(\w+)'\)`)

// Datadog serves the v1 time series API and the v2 scalar API.
func Datadog(history History) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /api/v1/validate", datadogEndpoint(func(*http.Request) (any, error) { return fields{"valid": true}, nil }))
	mux.Handle("GET /api/v1/query", datadogEndpoint(history.datadogTimeSeries))
	mux.Handle("POST /api/v2/query/scalar", datadogEndpoint(history.datadogScalar))
	return mux
}

type fields = map[string]any

func datadogEndpoint(answer func(*http.Request) (any, error)) http.HandlerFunc {
	return func(response http.ResponseWriter, request *http.Request) {
		response.Header().Set("Content-Type", "application/json")
		body, err := answer(request)
		if request.Header.Get("DD-API-KEY") == "" || request.Header.Get("DD-APPLICATION-KEY") == "" {
			response.WriteHeader(http.StatusForbidden)
			body = fields{"errors": []string{"Forbidden"}}
		} else if err != nil {
			response.WriteHeader(http.StatusBadRequest)
			body = fields{"errors": []string{err.Error()}}
		}
		json.NewEncoder(response).Encode(body)
	}
}

func (h History) datadogTimeSeries(request *http.Request) (any, error) {
	from, fromErr := strconv.ParseInt(request.FormValue("from"), 10, 64)
	to, toErr := strconv.ParseInt(request.FormValue("to"), 10, 64)
	expression, parseErr := parseFormula(request.FormValue("query"))
	if err := errors.Join(fromErr, toErr, parseErr); err != nil {
		return nil, err
	}
	var points [][2]float64
	for start := time.Unix(from, 0).Truncate(datadogInterval); start.Unix() < to; start = start.Add(datadogInterval) {
		activities := h(start, start.Add(datadogInterval))
		result, err := expression.evaluate(datadogMath, func(query string) (point, error) {
			parts := movingRollup.FindStringSubmatch(query)
			if parts == nil {
				return queryDatadog(query, activities, datadogInterval)
			}
			seconds, _ := strconv.Atoi(parts[2])
			end := start.Add(datadogInterval)
			return h.reduce(scalarQuery{Query: parts[1], Aggregator: parts[3]}, end.Add(-time.Duration(seconds)*time.Second), end)
		})
		if err != nil {
			return nil, err
		}
		if !result.absent {
			points = append(points, [2]float64{float64(start.UnixMilli()), result.value})
		}
	}
	series := []fields{}
	if len(points) > 0 {
		series = append(series, fields{"pointlist": points})
	}
	return fields{"status": "ok", "series": series}, nil
}

type scalarQuery struct{ Name, Query, Aggregator string }

func (h History) datadogScalar(request *http.Request) (any, error) {
	var body struct {
		Data struct {
			Attributes struct {
				From, To int64
				Queries  []scalarQuery
				Formulas []struct{ Formula string }
			}
		}
	}
	if err := json.NewDecoder(request.Body).Decode(&body); err != nil {
		return nil, err
	}
	asked := body.Data.Attributes
	if len(asked.Queries) == 0 {
		return nil, errors.New("there is no query")
	}
	text := asked.Queries[0].Name
	if len(asked.Formulas) > 0 {
		text = asked.Formulas[0].Formula
	}
	expression, err := parseFormula(text)
	if err != nil {
		return nil, err
	}
	result, err := expression.evaluate(datadogMath, func(name string) (point, error) {
		i := slices.IndexFunc(asked.Queries, func(query scalarQuery) bool { return query.Name == name })
		if i < 0 {
			return absent, fmt.Errorf("there is no query %q", name)
		}
		return h.reduce(asked.Queries[i], time.UnixMilli(asked.From), time.UnixMilli(asked.To))
	})
	values := []float64{}
	if !result.absent {
		values = append(values, result.value)
	}
	columns := []fields{{"name": text, "type": "number", "values": values}}
	return fields{"data": fields{"type": "scalar_response", "attributes": fields{"columns": columns}}}, err
}

// reduce turns a query's points into one value. The formula comes afterwards.
func (h History) reduce(query scalarQuery, from, to time.Time) (point, error) {
	if query.Aggregator == "percentile" {
		return queryDatadog(query.Query, h(from, to), to.Sub(from))
	}
	var points []sample
	for start := from; start.Before(to); start = start.Add(datadogInterval) {
		result, err := queryDatadog(query.Query, h(start, start.Add(min(datadogInterval, to.Sub(start)))), datadogInterval)
		if err != nil {
			return absent, err
		}
		if !result.absent {
			points = append(points, sample{result.value, 1})
		}
	}
	return summarize(cmp.Or(query.Aggregator, "avg"), points)
}

var datadogFunctions = map[string]func(a, b float64) float64{"clamp_min": math.Max, "clamp_max": math.Min, "pow": math.Pow}

// datadogMath gives no value as soon as one operand has none.
func datadogMath(name string, operands []point) (point, error) {
	if name == "default_zero" && len(operands) == 1 {
		return point{value: operands[0].value}, nil
	}
	operation := arithmetic[name]
	if operation == nil {
		operation = datadogFunctions[name]
	}
	if operation == nil || len(operands) != 2 {
		return absent, fmt.Errorf("%s with %d operands is not modelled", name, len(operands))
	}
	if operands[0].absent || operands[1].absent {
		return absent, nil
	}
	return finite(operation(operands[0].value, operands[1].value)), nil
}
