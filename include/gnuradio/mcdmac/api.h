#pragma once

#define MCDMAC_API __attribute__((visibility("default")))
