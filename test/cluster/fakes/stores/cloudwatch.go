package stores

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/fxamacker/cbor/v2"
	"k8s.io/utils/ptr"

	"cdk-progressive-delivery/test/cluster/fakes/world"
)

type metricDataRequest struct {
	StartTime, EndTime time.Time
	MetricDataQueries  []metricDataQuery
}

type metricDataQuery struct {
	Id, Expression string
	MetricStat     *metricStat
	Period         int
	ReturnData     *bool
}

type metricDataResult struct {
	Id, Label, StatusCode string
	Timestamps            []time.Time
	Values                []float64
}

// CloudWatch serves GetMetricData in the CBOR protocol of the current AWS SDKs.
func CloudWatch(history History) http.Handler {
	encoding, err := cbor.EncOptions{TimeTag: cbor.EncTagRequired, NilContainers: cbor.NilContainerAsEmpty}.EncMode()
	if err != nil {
		panic(err)
	}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /service/{version}/operation/GetMetricData", func(response http.ResponseWriter, request *http.Request) {
		response.Header().Set("Content-Type", "application/cbor")
		response.Header().Set("Smithy-Protocol", "rpc-v2-cbor")
		var asked metricDataRequest
		var results []metricDataResult
		err := cbor.NewDecoder(request.Body).Decode(&asked)
		if err == nil {
			results, err = history.metricData(asked)
		}
		body := fields{"MetricDataResults": results}
		if err != nil {
			response.WriteHeader(http.StatusBadRequest)
			body = fields{"__type": "ValidationError", "message": err.Error()}
		}
		encoding.NewEncoder(response).Encode(body)
	})
	return mux
}

// metricData lists the newest point first. The start is rounded down, so that point covers a part of its period.
func (h History) metricData(asked metricDataRequest) ([]metricDataResult, error) {
	period, err := asked.period()
	if err != nil {
		return nil, err
	}
	var results []metricDataResult
	for _, query := range asked.MetricDataQueries {
		if !ptr.Deref(query.ReturnData, true) {
			continue
		}
		result := metricDataResult{Id: query.Id, Label: query.Id, StatusCode: "Complete"}
		for start := asked.StartTime.Truncate(min(period, time.Minute)); start.Before(asked.EndTime); start = start.Add(period) {
			value, err := asked.evaluate(query.Id, h(start, start.Add(period)), nil)
			if err != nil {
				return nil, err
			}
			if !value.absent {
				result.Timestamps = slices.Insert(result.Timestamps, 0, start)
				result.Values = slices.Insert(result.Values, 0, value.value)
			}
		}
		results = append(results, result)
	}
	return results, nil
}

func (r metricDataRequest) period() (time.Duration, error) {
	seconds := 0
	for _, query := range r.MetricDataQueries {
		own := cmp.Or(ptr.Deref(query.MetricStat, metricStat{}).Period, query.Period)
		if seconds = cmp.Or(seconds, own); own != 0 && own != seconds {
			return 0, errors.New("mixed periods are not modelled")
		}
	}
	if !slices.Contains([]int{1, 5, 10, 20, 30}, seconds) && (seconds <= 0 || seconds%60 != 0) {
		return 0, fmt.Errorf("%d is not a valid period", seconds)
	}
	return time.Duration(seconds) * time.Second, nil
}

func (r metricDataRequest) evaluate(id string, activities []world.Activity, callers []string) (point, error) {
	i := slices.IndexFunc(r.MetricDataQueries, func(query metricDataQuery) bool { return query.Id == id })
	if i < 0 || slices.Contains(callers, id) {
		return absent, fmt.Errorf("the id %q is unknown, or refers to itself", id)
	}
	query := r.MetricDataQueries[i]
	if stat := cmp.Or(query.MetricStat, parseInsights(query.Expression)); stat != nil {
		return stat.over(activities)
	}
	expression, err := parseFormula(query.Expression)
	if err != nil {
		return absent, err
	}
	return expression.evaluate(metricMath, func(name string) (point, error) {
		return r.evaluate(name, activities, append(callers, id))
	})
}

var comparisons = map[string]func(a, b float64) bool{
	"==": func(a, b float64) bool { return a == b }, "!=": func(a, b float64) bool { return a != b },
	"<": func(a, b float64) bool { return a < b }, "<=": func(a, b float64) bool { return a <= b },
	">": func(a, b float64) bool { return a > b }, ">=": func(a, b float64) bool { return a >= b },
	"AND": both, "&&": both, "OR": either, "||": either,
}

func both(a, b float64) bool   { return a != 0 && b != 0 }
func either(a, b float64) bool { return a != 0 || b != 0 }

// metricMath reads a gap in one series as zero, as long as the other has a point there.
func metricMath(name string, operands []point) (point, error) {
	if name == "IF" && len(operands) >= 2 {
		return choose(operands[0], operands[1:]), nil
	}
	if len(operands) != 2 {
		return absent, fmt.Errorf("%s with %d operands is not modelled", name, len(operands))
	}
	a, b := operands[0], operands[1]
	var result point
	switch {
	case name == "FILL" && a.absent:
		return point{value: b.value, absent: b.absent}, nil
	case name == "FILL":
		return a, nil
	case name == "^":
		result = finite(math.Pow(a.value, b.value))
	case arithmetic[name] != nil:
		result = finite(arithmetic[name](a.value, b.value))
	case comparisons[name] == nil:
		return absent, fmt.Errorf("%s is not modelled", name)
	case comparisons[name](a.value, b.value):
		result.value = 1
	}
	result.constant = a.constant && b.constant
	if !result.constant && (a.absent || a.constant) && (b.absent || b.constant) {
		return absent, nil
	}
	return result, nil
}

func choose(condition point, branches []point) point {
	switch {
	case condition.absent || condition.value == 0 && len(branches) == 1:
		return absent
	case condition.value != 0:
		return point{value: branches[0].value}
	default:
		return point{value: branches[1].value, absent: branches[1].absent}
	}
}
