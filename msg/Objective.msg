# The weights of the last level: squared torque and squared acceleration. Empty means not set.
float64[<=1] effort
float64[<=1] smoothness
