// Times the value and Jacobian of a 45-64-64-64-2 network in libtorch: one thread, single precision, no TorchScript.
#include <ATen/Parallel.h>
#include <ATen/core/Tensor.h>
#include <ATen/ops/from_blob.h>
#include <ATen/ops/linear.h>
#include <ATen/ops/rand.h>
#include <torch/csrc/autograd/autograd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <vector>

int main() {
  at::set_num_threads(1);
  const std::vector<long> widths{45, 64, 64, 64, 2};
  std::vector<at::Tensor> weights, biases;
  for (std::size_t layer = 1; layer < widths.size(); ++layer) {
    weights.push_back(at::rand({widths[layer], widths[layer - 1]}).sub(0.5).mul(0.2));
    biases.push_back(at::rand({widths[layer]}).sub(0.5));
  }
  std::vector<float> features(45, 0.3f), units{1, 0, 0, 1};
  const std::vector<at::Tensor> seeds{at::from_blob(&units[0], {1, 2}), at::from_blob(&units[2], {1, 2})};
  const int calls = 2000;
  double best = 1e9, checksum = 0;
  for (int round = 0; round < 5; ++round) {
    const auto started = std::chrono::steady_clock::now();
    for (int call = 0; call < calls; ++call) {
      const at::Tensor input = at::from_blob(features.data(), {1, 45}).requires_grad_();
      at::Tensor values = input;
      for (std::size_t layer = 0; layer < weights.size(); ++layer) {
        values = at::linear(layer ? values.tanh() : values, weights[layer], biases[layer]);
      }
      for (const at::Tensor& seed : seeds) {
        checksum += *torch::autograd::grad({values}, {input}, {seed}, /*retain_graph=*/true)[0].data_ptr<float>();
      }
    }
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count() / calls);
  }
  std::printf("{\"seconds\": %g, \"checksum\": %g}\n", best, checksum);
}
