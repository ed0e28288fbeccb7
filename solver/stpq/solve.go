package stpq

import (
	"math"
	"slices"
)

// Result is the steady state of the queue.
type Result struct {
	// Classes are streaming, then elastic.
	Classes [2]Class `json:"classes"`
	// FIFO is the same buffer without either priority, an M/M/1 queue with a limit.
	FIFO Class `json:"fifo"`
	// Idle and Full are the chances of an idle link and of a full buffer.
	Idle float64 `json:"idle"`
	Full float64 `json:"full"`
	// States[s][e] is the chance of a busy link with s streaming and e elastic
	// packets waiting. It is nil unless Params.States is set.
	States [][]float64 `json:"states,omitempty"`
	// Notes say why an approximation is missing.
	Notes []string `json:"notes,omitempty"`
}

// Class describes one class, or all packets together.
type Class struct {
	// Load is the offered load.
	Load float64 `json:"load"`
	// Wait is the mean seconds before service, over the packets that get it.
	Wait float64 `json:"wait_s"`
	// Loss is the share of the packets that are refused or pushed out, and PushedOut the second part.
	Loss      float64 `json:"loss"`
	PushedOut float64 `json:"pushed_out"`
	// Waiting is the mean packets in the buffer.
	Waiting float64 `json:"waiting"`
	// PublishedWait is the streaming wait by the paper's Propositions 3 and 4, which
	// count time spent by packets that are pushed out later. It is for reproducing the paper only.
	PublishedWait *float64 `json:"published_wait_s,omitempty"`
	// LightTrafficLoss is the paper's approximation of Loss for rare streaming packets.
	LightTrafficLoss *float64 `json:"light_traffic_loss,omitempty"`
}

// Solve returns the waits and losses. Its error says what is wrong with the parameters.
func Solve(params Params) (*Result, error) {
	q, err := newQueue(params)
	if err != nil {
		return nil, err
	}
	idle, rows := q.states()
	result := &Result{Idle: idle, FIFO: fifo(q.streaming+q.elastic, q.buffer, params.ServiceRate)}
	streaming, elastic := &result.Classes[0], &result.Classes[1]
	streaming.Load, elastic.Load = q.streaming, q.elastic

	// Delivered rates are summed from starts of service: in overload, 1 - loss would keep few digits.
	streamingDelivered, elasticDelivered := q.streaming*idle, q.elastic*idle
	for e, row := range rows {
		for s, chance := range row {
			streaming.Waiting += float64(s) * chance
			elastic.Waiting += float64(e) * chance
			if s > 0 {
				streamingDelivered += chance
			} else if e > 0 {
				elasticDelivered += chance
			}
		}
		full := len(row) - 1
		result.Full += row[full]
		streaming.PushedOut += row[full] * q.pushout[full] * q.elastic / q.streaming
		elastic.Loss += row[full] * (1 - q.pushout[full])
	}
	streaming.Loss = min(1, result.Full+streaming.PushedOut)

	served, outlasting := streaming.Waiting, streaming.Waiting
	if streaming.PushedOut*q.streaming > negligiblePushout*streamingDelivered {
		served, outlasting = q.survivors(rows)
	}
	streaming.Wait = served / streamingDelivered / params.ServiceRate
	streaming.PublishedWait = new(outlasting / streamingDelivered / params.ServiceRate)
	elastic.Wait = elastic.Waiting / elasticDelivered / params.ServiceRate
	q.addLightTraffic(result)
	if params.States {
		result.States = transpose(rows)
	}
	return result, nil
}

// negligiblePushout is the share of pushed-out packets below which their waits are lost in rounding.
const negligiblePushout = 1e-20

func fifo(load float64, buffer int, serviceRate float64) Class {
	chances := singleClass(load, buffer)
	class, busy := Class{Load: load, Loss: chances[buffer+1]}, 0.0
	for waiting, chance := range chances[1:] {
		class.Waiting += float64(waiting) * chance
		busy += chance
	}
	class.Wait = class.Waiting / busy / serviceRate
	return class
}

// addLightTraffic applies the paper's Appendix C. A full buffer is taken to hold
// one streaming packet at most, with a chance that is linear in their rate.
func (q queue) addLightTraffic(result *Result) {
	alone, pushout := singleClass(q.elastic, q.buffer), q.pushout[1]
	notServedYet := -math.Expm1(-float64(q.buffer-1) * math.Log1p(q.elastic))
	oneStreaming := q.streaming * (alone[q.buffer-1]*notServedYet + alone[q.buffer]) / (1 + pushout*q.elastic)
	losses := []float64{result.Full + pushout*oneStreaming*q.elastic/q.streaming, result.Full - pushout*oneStreaming}
	if slices.Min(losses) < 0 || slices.Max(losses) > 1 {
		result.Notes = append(result.Notes, "The streaming load is too high for the light-traffic approximation.")
		return
	}
	for class := range losses {
		result.Classes[class].LightTrafficLoss = &losses[class]
	}
}

// transpose mirrors a triangle in place.
func transpose(rows [][]float64) [][]float64 {
	for e, row := range rows {
		for s := e + 1; s < len(row); s++ {
			row[s], rows[s][e] = rows[s][e], row[s]
		}
	}
	return rows
}
