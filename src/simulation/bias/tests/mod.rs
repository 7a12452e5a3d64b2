mod opes;
mod angles;
