"""Preseason forecasts as agencies issue them: simple methods by age, judged by their hindcasts."""

NAIVE, SMOOTHING, SIBLING, RICKER, DYNAMIC = "naive", "smoothing", "sibling", "ricker", "dynamic"
MODEL, ENSEMBLE = "model", "ensemble"

# Each method's name for a reader.
METHODS = {
    ENSEMBLE: "Ensemble",
    MODEL: "State-space model",
    SIBLING: "Sibling regression",
    NAIVE: "Five-year mean",
    SMOOTHING: "Exponential smoothing",
    RICKER: "Ricker regression",
    DYNAMIC: "Dynamic regression",
}
