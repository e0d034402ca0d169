package stores

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
	"cdk-progressive-delivery/test/cluster/fakes/world"
)

// The app publishes Requests, Errors, Successes, Latency and its own counters in this CloudWatch namespace.
const appNamespace = "Shop"

// dimensionSources are the environment variables from which the app takes its dimensions, as the manual asks.
var dimensionSources = map[string]string{
	"Namespace": "RELEASE_NAMESPACE",
	"Service":   "RELEASE_SERVICE",
	"Version":   "RELEASE_VERSION",
}

var statistics = map[string]string{"Sum": "sum", "Average": "avg", "Minimum": "min", "Maximum": "max", "SampleCount": "count"}

type dimension struct{ Name, Value string }

type metricStat struct {
	Metric struct {
		Namespace, MetricName string
		Dimensions            []dimension
	}
	Period int
	Stat   string
}

var (
	insightsQuery     = regexp.MustCompile(`^SELECT (SUM|AVG|MIN|MAX|COUNT)\("?(\w+)"?\) FROM "?(\w+)"? WHERE (.+)$`)
	insightsCondition = regexp.MustCompile(`"(\w+)" = '([^']*)'`)
)

// parseInsights reads a Metrics Insights query that names every dimension. It is nil for any other expression.
func parseInsights(expression string) *metricStat {
	parts := insightsQuery.FindStringSubmatch(expression)
	if parts == nil {
		return nil
	}
	stat := &metricStat{Stat: strings.ToLower(parts[1])}
	stat.Metric.MetricName, stat.Metric.Namespace = parts[2], parts[3]
	for _, condition := range insightsCondition.FindAllStringSubmatch(parts[4], -1) {
		stat.Metric.Dimensions = append(stat.Metric.Dimensions, dimension{condition[1], condition[2]})
	}
	return stat
}

func (m *metricStat) over(activities []world.Activity) (point, error) {
	var samples []sample
	for _, activity := range activities {
		if activity.Requests == 0 || !m.publishedBy(activity) {
			continue
		}
		switch name := m.Metric.MetricName; {
		case name == "Requests", name == "Errors" && activity.Answer.Status >= 500, name == "Successes" && activity.Answer.Status < 500:
			samples = append(samples, sample{1, activity.Requests})
		case name == "Latency":
			samples = append(samples, sample{activity.Answer.LatencyMs / 1000, activity.Requests})
		case activity.Behaviour.Counters[name] > 0:
			samples = append(samples, sample{1, activity.Requests * activity.Behaviour.Counters[name]})
		}
	}
	return summarize(cmp.Or(statistics[m.Stat], m.Stat), samples)
}

// publishedBy needs every dimension: to CloudWatch, a subset of them names another metric.
func (m *metricStat) publishedBy(activity world.Activity) bool {
	for name, variable := range dimensionSources {
		if !slices.Contains(m.Metric.Dimensions, dimension{name, objects.Env(activity.Pod, variable)}) {
			return false
		}
	}
	return m.Metric.Namespace == appNamespace && len(m.Metric.Dimensions) == len(dimensionSources)
}
