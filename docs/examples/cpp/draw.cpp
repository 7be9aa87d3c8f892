// Draws from <random>, written as raw doubles:  draw LAW SIZE SEED PARAMETER...
#include <cstdio>
#include <cstdlib>
#include <random>
#include <string>

template <class Law> int write(Law law, char **argv) {
    std::mt19937_64 engine(std::strtoull(argv[3], nullptr, 10));
    for (long left = std::atol(argv[2]); left > 0; --left) {
        const double draw = law(engine);
        std::fwrite(&draw, sizeof draw, 1, stdout);
    }
    return 0;
}

int main(int argc, char **argv) {
    const std::string law = argc == 6 ? argv[1] : "";
    const double a = argc == 6 ? std::atof(argv[4]) : 0, b = argc == 6 ? std::atof(argv[5]) : 0;
    if (law == "gamma")
        return write(std::gamma_distribution<double>(a, b), argv);
    if (law == "binomial-unsigned")
        return write(std::binomial_distribution<unsigned>(a, b), argv);
    if (law == "binomial-with-mean")
        return write(std::binomial_distribution<long long>(a / b, b), argv);
    std::fputs("usage: draw gamma|binomial-unsigned|binomial-with-mean SIZE SEED A B\n", stderr);
    return 2;
}
